"""Label Studio's JSON export, and the annotations that its webhooks carry.

A response's id is its annotation's, its time `updated_at`, its task the task's id and its worker
the id in `completed_by`, so a webhook and a later import name it alike.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from demur.core.data.scheme import Scheme
from demur.core.errors import quote
from demur.formats.answers.ticks import TICK_BOXES, tick_word
from demur.formats.column import ABSENT, SEVERAL, cell_text
from demur.formats.files.records import Record, Records, is_list_of_objects
from demur.formats.files.source import Source
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import is_true, object_at, value_at
from demur.formats.platforms.entries import (
    DRAWINGS,
    FREE_TEXT,
    PER_REGION,
    RANKINGS,
    SPANS,
    TYPED_NUMBERS,
    Entry,
    Item,
    LeftOut,
    Unread,
    platform_reader,
)
from demur.formats.platforms.label_studio.repeater import Sample, find_repeater
from demur.formats.raw import Reader, TaskInfo

CHOICE_KEYS = ("choices", "taxonomy", "rating", "selected", "number")
_REGION_KEYS = frozenset(("x", "points", "start", "rle", "sequence", "ranges"))
_KINDS = {"ranker": RANKINGS, "textarea": FREE_TEXT}


def is_label_studio(record: Record) -> bool:
    record = _as_task(record)
    has_annotations = "annotations" in record or "completions" in record
    return isinstance(record.get("data"), dict) and (has_annotations or "predictions" in record)


def _as_task(record: Record) -> Record:
    """Cloud storage gets a file for each annotation, with the task inside it."""
    task = record.get("task")
    is_annotation = "result" in record and isinstance(task, dict)
    return {**record["task"], "annotations": [record]} if is_annotation else record


def is_skipped(annotation: Record) -> bool:
    return is_true(annotation.get("was_cancelled")) or is_true(annotation.get("skipped"))


def is_copied_prediction(annotation: Record) -> bool:
    """Whether it was made from a prediction in bulk, with nobody spending any time on it."""
    return annotation.get("parent_prediction") is not None and annotation.get("lead_time") is None


def _worker(annotation: Record) -> str:
    """The worker's id, or nothing if the user has been deleted."""
    user = annotation.get("completed_by")
    return cell_text(user.get("id", user.get("email")) if isinstance(user, dict) else user)


def choice_word(value: Any) -> str:
    """The word for a control's value: one choice, several, or paths through a taxonomy."""
    if not isinstance(value, list):
        return cell_text(value)
    return tick_word(" > ".join(map(cell_text, c)) if isinstance(c, list) else c for c in value)


def _results(annotation: Record) -> list[Record]:
    found = annotation.get("result")
    results = found if isinstance(found, list) else []
    return [r for r in results if isinstance(r, dict) and isinstance(r.get("value"), dict)]


def annotation_words(annotation: Record) -> tuple[dict[str, str], dict[str, str]]:
    """Each control's answer word, and for those that are not plain choices, the reason."""
    words, reasons, results = dict[str, str](), {}, _results(annotation)
    # A choice about a region has that region's id, and usually its place too.
    regions = {cell_text(r.get("id")) for r in results if not _REGION_KEYS.isdisjoint(r["value"])}
    for result in results:
        name, value = cell_text(result.get("from_name")) or "label", result["value"]
        kind = next((key for key in CHOICE_KEYS if key in value), None)
        is_placed, id = not _REGION_KEYS.isdisjoint(value), cell_text(result.get("id"))
        if kind is None and is_placed:
            reasons[name] = SPANS if "start" in value or "ranges" in value else DRAWINGS
        elif kind is None:
            other = f"its type is {quote(result.get('type'))}, which is no choice"
            reasons[name] = _KINDS.get(cell_text(result.get("type")), other)
        elif is_placed or "item_index" in result or (id and id in regions):
            reasons[name] = PER_REGION
        else:
            word = choice_word(value[kind])
            words[name] = word if words.get(name, word) == word else SEVERAL
            if isinstance(value[kind], list) and len(value[kind]) > 1:
                reasons[name] = TICK_BOXES
            elif kind == "number":
                reasons[name] = TYPED_NUMBERS
    return words, reasons


def read_label_studio(
    records: Records, options: ReadOptions, scheme: Scheme | None, whole_tasks: bool = False
) -> Reader:
    """With `whole_tasks`, the items of a Repeater do not become tasks."""
    source = records.source
    repeater = None if whole_tasks else find_repeater(source, _samples(records), options, scheme)

    def rows() -> Iterator[tuple[TaskInfo, Record | None]]:
        """Each annotation counts as a row, and so does a task that has none."""
        for line, found in records:
            record = _as_task(found)
            task, data = _task(source, line, record, options), record.get("data")
            annotations = _annotations(source, line, record)
            info = TaskInfo(line, task, data if isinstance(data, dict) else None)
            if not annotations:
                yield info, None
            info = info._replace(gold=_gold(annotations))
            yield from ((info, annotation) for annotation in annotations)

    def items(info: TaskInfo, annotation: Record | None) -> Iterable[Item]:
        if annotation is None:
            return info, LeftOut("task without an annotation")
        if is_copied_prediction(annotation):
            return info, LeftOut("prediction that was copied into an annotation")
        skipped = is_skipped(annotation)
        words, reasons = ({}, {}) if skipped else annotation_words(annotation)
        excluded = {n: why for n, why in reasons.items() if why in (TICK_BOXES, TYPED_NUMBERS)}
        unread = [Unread(name, why) for name, why in reasons.items() if name not in excluded]
        worker = _worker(annotation)
        if options.worker:
            places = annotation.get("completed_by"), annotation, info.data
            worker = value_at(source, info.line, "worker", options.worker, *places)
        at = cell_text(annotation.get("updated_at") or annotation.get("created_at"))
        id = cell_text(annotation.get("id"))
        entry = Entry(info.line, info.task, worker, words, id, at, skipped, excluded)
        return info, entry, *unread

    def split(info: TaskInfo, annotation: Record | None) -> Iterable[Item]:
        found = items(info, annotation)
        return repeater.split(info, found) if repeater else found

    return platform_reader("label-studio", source, rows, split, unticked=(ABSENT,))


def _samples(records: Records) -> Iterator[Sample]:
    for line, found in records:
        record = _as_task(found)
        results = [r for a in _annotations(records.source, line, record) for r in _results(a)]
        names = annotation_words({"result": results})[0]
        shown = {cell_text(r.get("from_name")): cell_text(r.get("to_name")) for r in results}
        yield object_at(record, "data"), {name: shown.get(name, "") for name in names}


def _task(source: Source, line: int, record: Record, options: ReadOptions) -> str:
    if options.task and options.task != "id":
        return value_at(source, line, "task", options.task, record.get("data"), record)
    return value_at(source, line, "task", "id", record, record.get("data"))


def _annotations(source: Source, line: int, record: Record) -> list[Record]:
    found = record.get("annotations") or record.get("completions") or []
    if not is_list_of_objects(found):
        raise source.error(
            f"a task's annotations are {quote(found)}, and not whole objects. "
            "Export the project as JSON.",
            line,
        )
    return found


def _gold(annotations: list[Record]) -> dict[str, tuple[str, ...]]:
    gold: dict[str, tuple[str, ...]] = {}
    for annotation in annotations:
        if is_true(annotation.get("ground_truth")) and not is_skipped(annotation):
            for name, word in annotation_words(annotation)[0].items():
                gold[name] = (*gold.get(name, ()), word)
    return gold
