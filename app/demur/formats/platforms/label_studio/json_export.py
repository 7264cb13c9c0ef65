"""Label Studio's JSON export, and the annotations that its webhooks carry.

A response's id is its annotation's, its time `updated_at`, its task the task's id and its worker
the id in `completed_by`, so a webhook and a later import name it alike.
"""

from collections.abc import Iterator
from typing import Any

from demur.core.data.scheme import Scheme
from demur.core.errors import quote
from demur.formats.answers.ticks import TICK_BOXES, tick_word
from demur.formats.column import ABSENT, cell_text
from demur.formats.files.records import Record, Records, is_list_of_objects
from demur.formats.files.source import Source
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import is_true, value_at
from demur.formats.platforms.entries import Entry, Item, LeftOut, platform_reader
from demur.formats.raw import Reader, TaskInfo

CHOICE_KEYS = ("choices", "taxonomy", "rating", "selected", "number")
TYPED_NUMBERS = "typed numbers"
_REGION_KEYS = frozenset(("x", "points", "start", "rle", "sequence"))
_MOST_NOTES = 20  # A round number, so that a file with many controls cannot flood the report.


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


def annotation_words(annotation: Record) -> tuple[dict[str, str], dict[str, str]]:
    """Each control's answer word, and for those that are not plain choices, the reason."""
    words, reasons = {}, {}
    results = annotation.get("result")
    for result in results if isinstance(results, list) else ():
        if not isinstance(result, dict) or not isinstance(value := result.get("value"), dict):
            continue
        name = cell_text(result.get("from_name")) or "label"
        kind = next((key for key in CHOICE_KEYS if key in value), None)
        if kind is None:
            reasons[name] = f"its type is {quote(result.get('type'))}, which is no choice"
        elif "item_index" in result or not _REGION_KEYS.isdisjoint(value):
            reasons[name] = "it is asked of each region or item, and not of the task"
        else:
            words[name] = choice_word(value[kind])
            if isinstance(value[kind], list) and len(value[kind]) > 1:
                reasons[name] = TICK_BOXES
            elif kind == "number":
                reasons[name] = TYPED_NUMBERS
    return words, reasons


def read_label_studio(records: Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    source = records.source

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

    def items(info: TaskInfo, annotation: Record | None) -> tuple[Item, Item]:
        if annotation is None:
            return info, LeftOut("task without an annotation")
        if is_copied_prediction(annotation):
            return info, LeftOut("prediction that was copied into an annotation")
        skipped = is_skipped(annotation)
        words, reasons = ({}, {}) if skipped else annotation_words(annotation)
        excluded = {n: why for n, why in reasons.items() if why in (TICK_BOXES, TYPED_NUMBERS)}
        for name, reason in reasons.items():
            if name not in excluded and len(source.notes) < _MOST_NOTES:
                source.note(f"Did not read {quote(name)}: {reason}.")
        worker = _worker(annotation)
        if options.worker:
            places = annotation.get("completed_by"), annotation, info.data
            worker = value_at(source, info.line, "worker", options.worker, *places)
        at = cell_text(annotation.get("updated_at") or annotation.get("created_at"))
        id = cell_text(annotation.get("id"))
        return info, Entry(info.line, info.task, worker, words, id, at, skipped, excluded)

    return platform_reader("label-studio", source, rows, items, unticked=(ABSENT,))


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
