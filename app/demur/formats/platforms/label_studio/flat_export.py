"""Label Studio's JSON-MIN and CSV exports, which have a row for each annotation."""

import json
from collections.abc import Iterator
from typing import Any

from demur.core.data.scheme import Scheme
from demur.formats.answers.ticks import TICK_BOXES, ticked
from demur.formats.column import ABSENT
from demur.formats.files.table import Row, Table
from demur.formats.messages import flag
from demur.formats.names import key, tidy
from demur.formats.options import ReadOptions
from demur.formats.platforms.answer_columns import find_answer_columns
from demur.formats.platforms.cells import cell, marked_columns, required, worker_column
from demur.formats.platforms.entries import (
    PER_REGION,
    TYPED_NUMBERS,
    Entry,
    Item,
    LeftOut,
    Unread,
    platform_reader,
)
from demur.formats.platforms.label_studio.json_export import CHOICE_KEYS, choice_word
from demur.formats.platforms.label_studio.repeater import find_repeater
from demur.formats.raw import Reader, TaskInfo

_OWN = ("id", "annotator", "annotationid", "createdat", "updatedat", "leadtime", "agreement")


def is_label_studio_flat(table: Table) -> bool:
    has_times = table.has("lead_time") or table.has("created_at", "updated_at")
    return table.has("id", "annotator", "annotation_id") and has_times


def read_label_studio_flat(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    own_task = required(table, "id", "Label Studio")
    id = required(table, "annotation_id", "Label Studio")
    task = table.named(options.task, "task") if options.task else own_task
    worker = worker_column(table, options, "annotator")
    at = table.find(["updated_at", "created_at"])
    others = [name for name in table.names if key(name) not in _OWN and name not in table.unnamed]
    columns = [name for name in others if name not in (task, worker)]
    placed = _after_data(table, columns)
    regions = _regions(table, columns)
    found = find_answer_columns(table, columns, own_task, id, options, scheme, (), placed, regions)
    questions = [name for name in found if name not in regions]
    data = {name.removeprefix("_data_"): name for name in others if name not in found}
    _refuse_repeater(table, questions, options, scheme)
    table.source.note(
        "Label Studio's CSV and JSON-MIN leave out skipped tasks and ground truth. "
        "To keep them, export as JSON."
    )

    def items(line: int, row: Row) -> Iterator[Item]:
        yield TaskInfo(line, row[task], {name: row[column] for name, column in data.items()})
        yield from (Unread(name, regions[name]) for name in found if name in regions)
        if not row[id].strip() and not any(row[name].strip() for name in questions):
            yield LeftOut("task without an annotation")
            return
        parsed = {name: _word(row[name]) for name in questions}
        words = {name: word for name, (word, _) in parsed.items()}
        excluded = {name: reason for name, (_, reason) in parsed.items() if reason}
        # pandas saves these two as 54.0 where a task without an annotation leaves gaps.
        who, response = tidy(cell(row, worker)), tidy(row[id])
        yield Entry(line, row[task], who, words, response, cell(row, at), excluded=excluded)

    return platform_reader("label-studio", table.source, table.rows, items, unticked=("", ABSENT))


def _after_data(table: Table, others: list[str]) -> list[str]:
    """JSON-MIN lists a task's data, then `id`, the answers and `annotator`. CSV is sorted."""
    order = list(map(key, table.names))
    # An `id` that comes first is the data's own, and the rest of the data follows it.
    if "annotator" not in order or order[0] == "id":
        return []
    between = table.names[order.index("id") : order.index("annotator")]
    return [name for name in others if name in between]


def _regions(table: Table, columns: list[str]) -> dict[str, str]:
    """The columns of drawings or spans, and of choices about each, with their reasons."""
    marked = marked_columns(table, columns)
    counts = [[len(_parsed(cell)) for cell in table.sample(name)] for name in marked]

    def is_per_region(name: str) -> bool:
        # Tick boxes are written as {"choices": [...]}, and one choice a region as a bare list.
        lists = {
            at: n for at, c in enumerate(table.sample(name)) if (n := len(ticked(c) or ())) > 1
        }
        return bool(lists) and all(n <= sum(own[at] for own in counts) for at, n in lists.items())

    return {name: PER_REGION for name in columns if marked and is_per_region(name)} | marked


def _refuse_repeater(
    table: Table, questions: list[str], options: ReadOptions, scheme: Scheme | None
) -> None:
    """Its items cannot be told from task data here, where everyone agrees on them."""
    numbered = [name for name in table.names if name[-1:].isdigit()]
    samples = (
        (
            {name: _parsed(cell) for name, cell in row.items() if cell.startswith("[")},
            {name: "" for name in numbered if row[name].strip()},
        )
        for _, row in table.rows()
    )
    if set(numbered) & set(questions) and find_repeater(table.source, samples, options, scheme):
        raise table.source.error(
            "its questions are repeated for each item of a list. Export the project as JSON, and "
            "each item becomes a task. To keep tasks whole, pass " + flag("task", "id") + "."
        )


def _parsed(text: str) -> list[Any]:
    """The list in a cell of JSON, or else an empty one."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return []
    return value if isinstance(value, list) else []


def _word(text: str) -> tuple[str, str | None]:
    """A cell's word, and any reason not to take it for a plain choice."""
    if not text.startswith(("{", "[")):
        return text, None
    try:
        value: Any = json.loads(text)
    except (ValueError, RecursionError):
        return text, None
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, dict):
        kinds = [kind for kind in CHOICE_KEYS if kind in value]
        if len(value) != 1 or not kinds:
            return text, None
        if kinds == ["number"]:
            return choice_word(value["number"]), TYPED_NUMBERS
        value = value[kinds[0]]
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return text, None
    return choice_word(value), TICK_BOXES if isinstance(value, list) and len(value) > 1 else None
