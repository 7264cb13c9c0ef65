"""The full report of Appen, once Figure Eight and CrowdFlower: a row for each judgment."""

from collections.abc import Iterator

from demur.core.data.scheme import Scheme
from demur.core.errors import listing
from demur.formats.answers.ticks import TICK_BOXES, tick_word
from demur.formats.files.table import Row, Table
from demur.formats.messages import flag
from demur.formats.names import key
from demur.formats.options import ReadOptions
from demur.formats.platforms.answer_columns import find_answer_columns
from demur.formats.platforms.cells import cell, is_true, marked_columns
from demur.formats.platforms.entries import Entry, Item, LeftOut, Unread, platform_reader
from demur.formats.raw import Reader, TaskInfo


def is_appen(table: Table) -> bool:
    return "_unit_id" in _own_columns(table)


def _own_columns(table: Table) -> dict[str, str]:
    """Appen's own columns, matched exactly: a requester's `id` may stand beside `_id`."""
    # R puts an X before a name that starts with an underscore.
    mark = "X" if "X_unit_id" in table.names else ""
    return {n.removeprefix(mark).lower(): n for n in table.names if n.startswith(f"{mark}_")}


def read_appen(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    own = _own_columns(table)
    if "_unit_id" not in own or ("_worker_id" not in own and not options.worker):
        raise table.source.error(
            "it lacks _worker_id or _unit_id. Appen's aggregated report holds no worker's own "
            "answers, so download the full report."
        )
    task = table.named(options.task, "task") if options.task else own["_unit_id"]
    worker = table.named(options.worker, "worker") if options.worker else own["_worker_id"]
    others = [name for name in table.names if name not in (*own.values(), *table.unnamed)]
    others = [n for n in others if not n.lower().startswith("orig_") and not _is_gold(n)]
    gold_of = {name: gold for name in others if (gold := table.find([f"{name}_gold"]))}
    columns = [name for name in others if name not in (task, worker)]
    marked = [name for name, gold in gold_of.items() if any(table.sample(gold))]
    drawn, unit = marked_columns(table, columns), own["_unit_id"]
    found = find_answer_columns(table, columns, unit, None, options, scheme, marked, drawn=drawn)
    questions = [name for name in found if name not in drawn]
    gold_columns = _gold_columns(table, questions, gold_of)
    data = [name for name in others if name not in found]

    def items(line: int, row: Row) -> Iterator[Item]:
        if is_true(cell(row, own.get("_tainted"))) and not options.keep_rejected:
            yield LeftOut("tainted (" + flag("keep_rejected", True) + " counts them)")
            return
        yield from (Unread(name, drawn[name]) for name in found if name in drawn)
        gold = {}
        if "_golden" not in own or is_true(row[own["_golden"]]):
            gold = {name: _lines(row[c]) for name, c in gold_columns.items() if row[c].strip()}
        yield TaskInfo(line, row[task], {name: row[name] for name in data}, gold)
        words = {name: row[name].strip() and tick_word(_lines(row[name])) for name in questions}
        excluded = {name: TICK_BOXES for name in questions if len(_lines(row[name])) > 1}
        id, at = cell(row, own.get("_id")), cell(row, own.get("_created_at"))
        yield Entry(line, row[task], row[worker], words, id, at, excluded=excluded)

    return platform_reader("appen", table.source, table.rows, items, unticked=("",))


def _is_gold(name: str) -> bool:
    return name.lower().endswith(("_gold", "_gold_reason")) or key(name) == "goldanswer"


def _gold_columns(table: Table, questions: list[str], gold_of: dict[str, str]) -> dict[str, str]:
    columns = {name: gold_of[name] for name in questions if name in gold_of}
    shared = table.find(["gold_answer"])
    if shared and not columns:
        if len(questions) == 1:
            return {questions[0]: shared}
        table.source.note(
            f"Did not use gold_answer, which may belong to any of {listing(questions)}. Pick one "
            "with " + flag("microtask") + "."
        )
    return columns


def _lines(text: str) -> tuple[str, ...]:
    return tuple(line for line in text.splitlines() if line.strip())
