"""Zooniverse's classifications. What it calls a subject is a task here, and its task a question."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from demur.core.data.scheme import Scheme
from demur.core.errors import listing, quote
from demur.formats.answers.binding import asked_for
from demur.formats.answers.ticks import NO_TICKS, TICK_BOXES
from demur.formats.answers.vocabulary import YES_NO_WORDS
from demur.formats.files.records import is_list_of_objects
from demur.formats.files.table import Row, Table
from demur.formats.messages import flag
from demur.formats.names import fold, natural_order
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import cell, is_true, required, value_at, worker_column
from demur.formats.platforms.entries import DRAWINGS, Entry, Item, LeftOut, Unread, platform_reader
from demur.formats.platforms.zooniverse.annotations import DRAWN, Answer, answers_in, of_all_passes
from demur.formats.raw import Reader, TaskInfo

_UNKNOWN = "unknown answer label"
_MOST_LISTED = 12  # Versions in one error message. A judgement.
_MOST_COUNTED = 2**16  # Rows of the version that an error advises. It bounds the ids in memory.


@dataclass(eq=False)
class _Version:
    workflow: str
    name: str
    number: str
    rows: int = 0
    wordings: dict[str, str] = field(default_factory=dict)
    kinds: dict[str, str | None] = field(default_factory=dict)
    looped: set[str] = field(default_factory=set)
    """The questions that one classification answers in several ways, other than yes and no."""

    @property
    def has_choices(self) -> bool:
        return any(kind in (None, TICK_BOXES) for kind in self.kinds.values())


_Versions = dict[tuple[str, str], _Version]
"""By workflow id and version number."""


def is_zooniverse(table: Table) -> bool:
    return table.has("classification_id", "annotations")


def read_zooniverse(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    export = _Export(table, options)
    versions = export.choose(scheme)
    items = partial(export.items, versions)
    reader = platform_reader("zooniverse", table.source, table.rows, items, "skip")
    drawn = set()
    for version in versions.values():
        reader.wording |= {key: version.wordings[key] for key in version.kinds}
        reader.excluded |= {key: kind for key, kind in version.kinds.items() if kind}
        drawn |= {key for key, kind in version.kinds.items() if kind == DRAWN}
        for key in sorted(version.looped):
            table.source.note(f"{quote(key)} is asked in a loop, so its answers count as ticks.")
    if drawn:
        reader.unread |= dict.fromkeys(sorted(drawn), DRAWINGS)
        table.source.note(f"Not read ({DRAWN}): {listing(sorted(drawn, key=natural_order))}.")
    return reader


class _Export:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options, self.source = table, options, table.source
        self.annotations = required(table, "annotations", "Zooniverse")
        self.task = table.find([options.task] if options.task else ["subject_ids", "subject_id"])
        self.worker = worker_column(table, options, "user_name", "user_id")
        usual = ("classification_id", "created_at", "gold_standard", "subject_data")
        self.id, self.at, self.gold, self.data = (table.find([name]) for name in usual)
        self.version = [table.find([f"workflow_{part}"]) for part in ("id", "name", "version")]

    def choose(self, scheme: Scheme | None) -> _Versions:
        """The versions to read. It is an error if they ask different things under one key."""
        found, options = self._versions(), self.options
        chosen = {
            key: version
            for key, version in found.items()
            if options.workflow in (None, version.workflow, version.name)
            and version.number in (options.workflow_version or [version.number])
        }
        if found and (not chosen or {*options.workflow_version} - {n for _, n in chosen}):
            raise self._pick_one("it has no such workflow or version", list(found.values()))
        versions = list(chosen.values())
        is_drawn = {kind for v in versions for kind in v.kinds.values()} == {DRAWN}
        if is_drawn and any(version.has_choices for version in found.values()):
            problem = "what was picked holds only drawings, which Demur cannot read"
            raise self._pick_one(problem, list(found.values()))
        wanted = _wanted_keys(versions, options, scheme)
        asked = {v: {k: fold(v.wordings[k]) for k in v.kinds if k in wanted} for v in versions}
        meanings = Counter(key for key, _ in {pair for v in versions for pair in asked[v].items()})
        changed = listing(sorted((key for key, n in meanings.items() if n > 1), key=natural_order))
        if _mixes_workflows(versions) and any(asked[v] != asked[versions[0]] for v in versions):
            raise self._pick_one("it mixes workflows that ask different questions", versions)
        if changed and not options.workflow_version:
            raise self._pick_one(f"{changed} is not the same question in every version", versions)
        if len(versions) > 1:
            wording = f"although {changed} is worded differently" if changed else "as they agree"
            self.source.note(
                f"Read {listing([_name(v, versions) for v in versions])} as one, {wording}."
            )
        return chosen

    def items(self, versions: _Versions, line: int, row: Row) -> Iterator[Item]:
        workflow, _, number = (cell(row, column).strip() for column in self.version)
        version = versions.get((workflow, number))
        if version is None:
            yield LeftOut("another workflow or version")
            return
        passes, is_whole = defaultdict[str, list[str]](list), True
        for answer in self._answers(line, row):
            yield from (Unread(name, "it is asked of each species") for name in answer.details)
            if answer.word and _UNKNOWN in answer.word:
                is_whole = False
                yield LeftOut("answer that Zooniverse exported as unknown")
            elif version.kinds.get(answer.key, DRAWN) != DRAWN:
                passes[answer.key].append(NO_TICKS if answer.word is None else answer.word)
        # A loop that a volunteer never enters has no passes, and so no ticks.
        words = dict.fromkeys(version.looped, NO_TICKS) if passes and is_whole else {}
        for key, given in passes.items():
            answered = list(filter(None, given)) or [""]
            if key in version.looped and any(given):
                words[key] = of_all_passes(answered)
            else:
                # Such a question steers the loop. Only at first does it say whether there is any.
                words[key] = answered[0]
                yield from [LeftOut(f"later answer to {quote(key)} in a loop")] * len(answered[1:])
        task, data = self._subject(line, row)
        is_gold = is_true(cell(row, self.gold))
        yield TaskInfo(line, task, data, {k: (w,) for k, w in words.items() if is_gold})
        worker = cell(row, self.worker)
        if worker.startswith("not-logged-in"):
            self.source.note("Volunteers who were not logged in count as one worker an IP address.")
        if words or is_whole:
            yield Entry(line, task, worker, words, cell(row, self.id), cell(row, self.at))

    def _subject(self, line: int, row: Row) -> tuple[str, dict[str, Any]]:
        subjects = self._json(line, row, self.data) if cell(row, self.data).strip() else {}
        subjects = subjects if isinstance(subjects, dict) else {}
        data = next(iter(subjects.values()), None) if len(subjects) == 1 else subjects
        data = {k: v for k, v in data.items() if k != "retired"} if isinstance(data, dict) else {}
        if self.task:
            return row[self.task], data
        if self.options.task:
            return value_at(self.source, line, "task", self.options.task, data, row), data
        return ";".join(subjects), data

    def _versions(self) -> _Versions:
        versions: _Versions = {}
        for line, row in self.table.rows():
            workflow, name, number = (cell(row, column).strip() for column in self.version)
            version = versions.setdefault((workflow, number), _Version(workflow, name, number))
            version.rows += 1
            given = defaultdict[str, set[str]](set)
            for answer in self._answers(line, row):
                version.wordings.setdefault(answer.key, answer.wording)
                if answer.word and _UNKNOWN not in answer.word:
                    given[answer.key].add(fold(answer.word))
                if answer.word is not None:
                    version.kinds[answer.key] = version.kinds.get(answer.key) or answer.kind
            version.looped.update(k for k, w in given.items() if len(w) > 1 and w - YES_NO_WORDS)
        return dict(sorted(versions.items(), key=lambda item: natural_order(" ".join(item[0]))))

    def _answers(self, line: int, row: Row) -> Iterator[Answer]:
        annotations = self._json(line, row, self.annotations)
        if not is_list_of_objects(annotations):
            raise self.source.error("annotations must be a list of objects. Export it again.", line)
        return answers_in(annotations)

    def _json(self, line: int, row: Row, column: str | None) -> Any:
        try:
            return json.loads(cell(row, column), parse_constant=lambda _: None)
        except (ValueError, RecursionError):
            raise self.source.error(
                f"{quote(column)} is not valid JSON. A spreadsheet may have cut it short: use the "
                "untouched download.",
                line,
            ) from None

    def _pick_one(self, problem: str, versions: list[_Version]) -> Exception:
        largest = sorted(versions, key=lambda v: (not v.has_choices, -v.rows))[:_MOST_LISTED]
        found = "; ".join(_described(v, versions) for v in versions if v in largest)
        more = f"; and {len(versions) - len(largest)} more" if len(versions) > len(largest) else ""
        best, problem = largest[0], f"{problem}. It has {found}{more}. "
        if set(best.kinds.values()) <= {DRAWN}:
            return self.source.error(problem + "Demur reads choices, and none of these has one.")
        flags = flag("workflow_version", best.number)
        if _mixes_workflows(versions) or self.options.workflow:
            flags = flag("workflow", best.workflow) + flags
        return self.source.error(problem + "Pick one, as with " + flags + self._counts(best) + ".")

    def _counts(self, version: _Version) -> str:
        if version.rows > _MOST_COUNTED:
            return ""
        only = {(version.workflow, version.number): version}
        items = (item for line, row in self.table.rows() for item in self.items(only, line, row))
        seen = {(i.task, i.worker, bool(i.words)) for i in items if isinstance(i, Entry)}
        responses = [worker for _, worker, is_answered in seen if is_answered]
        tasks, workers = len({task for task, _, _ in seen}), len(set(responses))
        return f" ({tasks:,} tasks, {len(responses):,} responses, {workers:,} workers)"


def _wanted_keys(versions: list[_Version], options: ReadOptions, scheme: Scheme | None) -> set[str]:
    kinds = {pair for version in versions for pair in version.kinds.items() if pair[1] != DRAWN}
    return (
        {key for key, _ in kinds if asked_for(key, options, scheme)}
        or {
            key
            for key, kind in kinds
            if kind is None or (kind == TICK_BOXES and options.per_microtask)
        }
        or {key for key, _ in kinds}
    )


def _mixes_workflows(versions: list[_Version]) -> bool:
    return len({version.workflow for version in versions}) > 1


def _name(version: _Version, versions: list[_Version]) -> str:
    workflow = f"workflow {version.workflow} " if _mixes_workflows(versions) else ""
    return quote(f"{workflow}version {version.number}")[1:-1]


def _described(version: _Version, versions: list[_Version]) -> str:
    choices = [key for key, kind in version.kinds.items() if kind is None][:2]
    asked = "".join(f", {quote(key)[1:-1]} {quote(version.wordings[key], 40)}" for key in choices)
    if version.kinds and not version.has_choices:
        asked = ", only " + " and ".join(sorted(map(str, set(version.kinds.values()))))
    return f"{_name(version, versions)} ({version.rows:,} rows{asked})"
