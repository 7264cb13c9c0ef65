"""The classifications in Labelbox's NDJSON export, which has a line for each data row."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from demur.core.data.scheme import Scheme
from demur.core.errors import listing
from demur.formats.answers.ticks import TICK_BOXES, tick_word
from demur.formats.column import SEVERAL, cell_text
from demur.formats.files.records import Record, Records
from demur.formats.files.source import Source
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import is_true, object_at, objects_at, value_at
from demur.formats.platforms.entries import (
    DRAWINGS,
    FREE_TEXT,
    PER_REGION,
    Entry,
    Item,
    LeftOut,
    Unread,
    platform_reader,
)
from demur.formats.raw import Reader, TaskInfo

_PER_FRAME = ("frames", "segments", "groups")
_MOST_OPTIONS = 100  # Of one question, kept to compare projects. A round number.


class _Choice(NamedTuple):
    under: str
    """The answers that lead to a nested classification, as in `pet > cat > `."""
    question: str
    options: list[str]
    is_checklist: bool


@dataclass
class _Project:
    name: str
    options: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """The answers given to each question that is not nested."""
    checklists: dict[str, str] = field(default_factory=dict)
    """What each is `under`."""


def is_labelbox(record: Record) -> bool:
    return isinstance(record.get("data_row"), dict)


def read_labelbox(records: Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    source, projects = records.source, dict[str, _Project]()

    def rows() -> Iterator[tuple[TaskInfo, str, Record | None]]:
        """Each label counts as a row, and so does a data row that has none."""
        for line, record in records:
            row, found = object_at(record, "data_row"), object_at(record, "projects")
            task = value_at(source, line, "task", options.task or "id", row)
            info = TaskInfo(line, task, {k: v for k, v in row.items() if k != "details"})
            labels: list[tuple[TaskInfo, str, Record | None]] = []
            for id in found:
                project = object_at(found, id)
                projects.setdefault(id, _Project(cell_text(project.get("name")) or id))
                labels += [(info, id, one) for one in objects_at(source, line, project, "labels")]
            yield from labels or [(info, "", None)]

    for info, id, label in rows():
        for choice in _contents(source, info.line, label or {}):
            if isinstance(choice, _Choice):
                if choice.is_checklist:
                    projects[id].checklists[choice.question] = choice.under
                if not choice.under and len(projects[id].options[choice.question]) < _MOST_OPTIONS:
                    projects[id].options[choice.question].update(choice.options)
    prefixes = _prefixes(source, {id: found for id, found in projects.items() if found.options})

    def items(info: TaskInfo, id: str, label: Record | None) -> Iterator[Item]:
        yield info
        if label is None:
            yield LeftOut("data row without a label")
            return
        contents = list(_contents(source, info.line, label))
        yield from (item for item in contents if isinstance(item, Unread))
        details, performance = (object_at(label, f"{k}_details") for k in ("label", "performance"))
        skipped, prefix = is_true(performance.get("skipped")), prefixes.get(id, "")
        # Without its performance details, an empty label may be a skip or "none of these".
        is_answered = not skipped and bool(contents or performance)
        words = _words(contents, projects[id]) if is_answered else {}
        worker = cell_text(details.get("created_by"))
        if options.worker:
            worker = value_at(source, info.line, "worker", options.worker, details, label)
        elif not details:
            source.note("Labels without label details are anonymous. Export those to name workers.")
        at = cell_text(details.get("updated_at") or details.get("created_at"))
        words = {prefix + question: word for question, word in words.items()}
        yield Entry(info.line, info.task, worker, words, cell_text(label.get("id")), at, skipped)

    reader = platform_reader("labelbox", source, rows, items, per_microtask=True)
    for id, prefix in prefixes.items():
        reader.excluded |= {prefix + name: TICK_BOXES for name in projects[id].checklists}
    return reader


def _contents(source: Source, line: int, label: Record) -> Iterator[_Choice | Unread]:
    annotations = object_at(label, "annotations")
    for drawn in objects_at(source, line, annotations, "objects"):
        yield Unread(_name(drawn), f"{DRAWINGS} or spans")
    yield from (Unread(name, PER_REGION) for name in _PER_FRAME if annotations.get(name))
    pending = [("", annotations)]
    for under, holder in pending:
        for asked in objects_at(source, line, holder, "classifications"):
            question, is_checklist = under + _name(asked), "checklist_answers" in asked
            if "message_id" in asked or any(key.startswith("conversational") for key in asked):
                yield Unread(question, PER_REGION)
            elif is_checklist or "radio_answer" in asked:
                chosen = objects_at(source, line, asked, "checklist_answers")
                chosen = chosen or list(filter(None, [object_at(asked, "radio_answer")]))
                yield _Choice(under, question, list(map(_name, chosen)), is_checklist)
                pending += [(f"{question} > {_name(option)} > ", option) for option in chosen]
            else:
                yield Unread(question, FREE_TEXT if "text_answer" in asked else "it is no choice")


def _name(feature: Record) -> str:
    return cell_text(feature.get("name") or feature.get("value")) or "label"


def _words(contents: list[_Choice | Unread], project: _Project) -> dict[str, str]:
    words, reached = dict[str, str](), {""}
    for choice in (item for item in contents if isinstance(item, _Choice)):
        word = tick_word(choice.options)
        words[choice.question] = word if words.get(choice.question, word) == word else SEVERAL
        reached.update(f"{choice.question} > {option} > " for option in choice.options)
    # A checklist that was shown is exported only if something in it is ticked.
    shown = (name for name, under in project.checklists.items() if under in reached)
    return dict.fromkeys(shown, tick_word(())) | words


def _prefixes(source: Source, projects: dict[str, _Project]) -> dict[str, str]:
    """What starts the names of each project's questions: nothing, if all ask the same."""
    names, asked = [p.name for p in projects.values()], [p.options for p in projects.values()]
    agree = all(
        own.keys() == asked[0].keys() and all(own[q] & asked[0][q] for q in own)
        for own in asked[1:]
    )
    if len(projects) > 1:
        how = "as one, since they ask the same" if agree else "apart, since their questions differ"
        source.note(f"Read the projects {listing(names)} {how}.")
    is_named = len(set(names)) == len(names)
    return {id: "" if agree else f"{p.name if is_named else id} > " for id, p in projects.items()}
