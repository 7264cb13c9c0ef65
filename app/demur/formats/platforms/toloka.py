"""Toloka's assignments file: a row for each task on each worker's page."""

from collections.abc import Iterator

from demur.core.data.scheme import Scheme
from demur.core.errors import listing, quote
from demur.formats.answers.ticks import TICK_BOXES, ticked
from demur.formats.files.table import Row, Table, joined_cells
from demur.formats.ids import fitting_id, joined_id
from demur.formats.messages import flag
from demur.formats.names import fold
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import cell, marked_columns, ticks_word, worker_column
from demur.formats.platforms.entries import REJECTED, Entry, Item, LeftOut, Unread, platform_reader
from demur.formats.raw import Reader, TaskInfo

_COUNTED = ("", "submitted", "approved", "accepted", "skipped", "rejected")
_UNFINISHED = ("active", "expired")


def is_toloka(table: Table) -> bool:
    starts = {name.partition(":")[0].upper() for name in table.names if ":" in name}
    return "OUTPUT" in starts and not starts.isdisjoint(("INPUT", "ASSIGNMENT"))


def read_toloka(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    inputs, outputs, golden = map(table.prefixed, ("INPUT:", "OUTPUT:", "GOLDEN:"))
    drawn = marked_columns(table, outputs.values())
    unread = [Unread(name, drawn[column]) for name, column in outputs.items() if column in drawn]
    outputs = {name: column for name, column in outputs.items() if column not in drawn}
    own_task = table.find(["ASSIGNMENT:task_id"])
    task_columns = _task_columns(table, options, own_task, list(inputs.values()))
    worker = worker_column(table, options, "ASSIGNMENT:worker_id", "ASSIGNMENT:user_id")
    page, status = table.find(["ASSIGNMENT:assignment_id"]), table.find(["ASSIGNMENT:status"])
    times = [table.find([f"ASSIGNMENT:{name}"]) for name in ("submitted", "skipped", "started")]
    if worker is None and not options.worker_from_path:
        table.source.note("There is no ASSIGNMENT:worker_id, so every response is anonymous.")

    def items(line: int, row: Row) -> Iterator[Item]:
        state = fold(cell(row, status))
        if state in _UNFINISHED:
            yield LeftOut(f"assignment that is {state}")
            return
        if state not in _COUNTED:
            known = listing([word.upper() for word in (*_COUNTED[1:], *_UNFINISHED)])
            raise table.source.error(
                f"{quote(cell(row, status))} is no status. Use: {known}.", line
            )
        if state == "rejected" and not options.keep_rejected:
            yield LeftOut(REJECTED)
            return
        yield from unread
        task = fitting_id(joined_cells(row[column] for column in task_columns))
        gold = {name: (ticks_word(row[c]),) for name, c in golden.items() if row[c].strip()}
        yield TaskInfo(line, task, {name: row[column] for name, column in inputs.items()}, gold)
        # A page holds several tasks, so its id alone is not one response's.
        on_page = [row[name].strip() for name in ([own_task] if own_task else inputs.values())]
        id = cell(row, page).strip() and joined_id(cell(row, page).strip(), *on_page or [task])
        words = {} if state == "skipped" else {n: ticks_word(row[c]) for n, c in outputs.items()}
        excluded = {n: TICK_BOXES for n, c in outputs.items() if len(ticked(row[c]) or ()) > 1}
        at = next(filter(None, (cell(row, column) for column in times)), "")
        yield Entry(line, task, cell(row, worker), words, id, at, state == "skipped", excluded)

    return platform_reader("toloka", table.source, table.rows, items, "skip", unticked=("",))


def _task_columns(
    table: Table, options: ReadOptions, own_task: str | None, inputs: list[str]
) -> list[str]:
    if options.task:
        return [table.named(options.task, "task", "INPUT:")]
    if own_task:
        return [own_task]
    if not inputs:
        advice = "Name the task with " + flag("task") + "."
        raise table.source.error("it has neither ASSIGNMENT:task_id nor an INPUT column. " + advice)
    note = f"There is no ASSIGNMENT:task_id, so a task is named by its {listing(inputs)}. "
    table.source.note(note + flag("task") + " picks one column.")
    return inputs
