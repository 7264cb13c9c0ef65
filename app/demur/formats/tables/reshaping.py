"""Giving each answer a cell of its own: from nested votes, counts, or one-hot columns."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.errors import TooLarge, quote
from demur.formats import names
from demur.formats.answers.ticks import tick_word
from demur.formats.answers.vocabulary import MISSING_WORDS, NO_WORDS
from demur.formats.column import ABSENT, Column
from demur.formats.files.records import Records, as_records
from demur.formats.files.table import Block, Table, rows_per_block
from demur.formats.ids import TOTALS
from demur.formats.messages import flag
from demur.formats.options import NONE, ReadOptions
from demur.formats.tables.column_roles import ColumnRoles
from demur.formats.tables.column_stats import GAPS, is_unique
from demur.formats.tables.nested import KEY, LABEL, ROW, flattened, named_votes, unnested

# About as many votes as the largest file could list one by one.
MOST_VOTES = limits.IMPORT_BYTES // 64
_UNMARKED = NO_WORDS | MISSING_WORDS | {"", ABSENT, "off"}


class Shaped(NamedTuple):
    """A plain table, ready for its layout to be found."""

    table: Table
    options: ReadOptions
    """The user's, and whatever the table's making has settled."""
    has_nulls: bool = False
    """Whether it was JSON, where an empty cell stands for null."""
    questions: list[str] | None = None
    """The columns that a survey tool marks as questions."""
    format: str | None = None


def reshaped(content: Table | Records, table: Table, options: ReadOptions) -> Shaped:
    """`table` is the content as a table."""
    records = as_records(content)
    if path := options.votes:
        options = _with_task(table, options, [path])
        found: tuple[str, str | None] | None = path, options.worker
    else:
        is_free = options.format == "auto" and not (options.counts or options.one_hot)
        found = named_votes(records, table.names) if is_free else None
    if found:
        records, worker = unnested(records, *found, numbered=options.task == ROW)
        table = records.table()
        if worker == KEY and options.worker and not table.has(options.worker):
            options = replace(options, worker=NONE if options.worker == NONE else KEY)
        options = with_worker(options, None if options.task == KEY else worker)
    if _steps_inside(table, options):
        table = with_dotted_columns(records)
    if options.counts or options.one_hot:
        table, options = _with_label(table, options)
    return Shaped(table, options, has_nulls=isinstance(content, Records))


def with_dotted_columns(records: Records) -> Table:
    return Records(records.source, lambda: ((at, flattened(r)) for at, r in records)).table()


def is_mark(cell: str) -> bool:
    return names.fold(cell) not in _UNMARKED and Column([cell]).numbers()[0] != 0


def with_worker(options: ReadOptions, usual: str | None) -> ReadOptions:
    return options if options.worker or options.worker_from_path else replace(options, worker=usual)


def _steps_inside(table: Table, options: ReadOptions) -> bool:
    """Whether an option names a field inside a column, as in `meta.id`."""
    lists = (options.task, options.worker, options.gold_column, options.counts, options.one_hot)
    named = [*options.microtask, *(item for text in lists if text for item in text.split(","))]
    named = [name for name in named if "." in name and not table.has(name)]
    return any(re.match(rf"{re.escape(outer)}\.[^.]", n) for n in named for outer in table.names)


def _with_task(table: Table, options: ReadOptions, answers: list[str]) -> ReadOptions:
    """Where a row holds all of a task's answers, a column that names each row is the task."""
    if options.task and options.task != NONE:
        return options
    roles = ColumnRoles(table, ReadOptions(task=options.task, worker=NONE), None)
    roles.free = [name for name in roles.free if name not in answers]
    roles.find_task()
    if roles.task and is_unique(table, *roles.task):
        return replace(options, task=roles.task[0])
    if not options.task:
        table.source.note("Took a row's number from 0 as its task. " + flag("task") + " names one.")
    return replace(options, task=ROW)


def _with_label(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """The table with a row for each vote, and one column for the classes' columns."""
    option = "counts" if options.counts else "one_hot"
    columns = table.several(getattr(options, option), option)
    is_weight = bool(options.counts) and len(columns) == 1
    if options.counts:
        options = options if is_weight else _with_task(table, options, columns)
        options = with_worker(options, NONE)
    if not is_weight:
        options = replace(options, microtask=options.microtask or (LABEL,))
    kept = [n for n in table.names if n not in columns and (is_weight or names.key(n) != LABEL)]
    made = [LABEL] * (not is_weight) + [ROW] * (options.task == ROW)
    votes = _counted(table, columns, len(kept)) if options.counts else _marked(table, columns)

    def column(block: Block, start: int, rows: IntArray, label: Column, at: int) -> Column:
        if at < len(kept):
            return table.column(block, kept[at]).coded().take(rows)
        if made[at - len(kept)] == LABEL:
            return label
        return Column([str(start + row) for row in range(len(block.lines))]).coded().take(rows)

    def blocks() -> Iterator[Block]:
        start = total = 0
        for block in table.blocks():
            for rows, label in votes(block):
                yield Block(block.lines[rows], cache(partial(column, block, start, rows, label)))
                if (total := total + len(rows)) > MOST_VOTES and options.counts:
                    raise _too_many(table)
            start += len(block.lines)

    header = ["" if name in table.unnamed and name != options.task else name for name in kept]
    return Table(table.source, header + made, blocks), options


Votes = Callable[[Block], Iterator[tuple[IntArray, Column]]]
"""Gives the row and the class of each of a block's votes, some at a time."""


def _counted(table: Table, columns: list[str], width: int) -> Votes:
    classes, most = [*_class_names(columns), ABSENT], rows_per_block(width)

    def votes(block: Block) -> Iterator[tuple[IntArray, Column]]:
        counts = np.column_stack([_counts(table, block, name) for name in columns])
        # A task without votes is still a task.
        unanswered = ~counts.any(axis=1) & (len(columns) > 1)
        is_total = block.column(0).coded().where(lambda cell: names.fold(cell) in TOTALS)
        table.source.left_out |= dict.fromkeys(block.lines[is_total].tolist(), "a row of sums")
        counts, unanswered = counts * ~is_total[:, None], unanswered & ~is_total
        ends = np.column_stack([counts, unanswered]).cumsum()
        if ends[-1] > MOST_VOTES:
            raise _too_many(table)
        for start in range(0, ends[-1], most):
            cells = np.searchsorted(ends, np.arange(start, min(start + most, ends[-1])), "right")
            rows, codes = np.divmod(cells, len(classes))
            yield rows, Column(classes, codes).take(np.arange(len(codes)))

    return votes


def _counts(table: Table, block: Block, name: str) -> IntArray:
    cells = table.column(block, name).coded()
    counts = cells.map(lambda cell: "0" if names.fold(cell) in GAPS else cell).numbers()
    # A comma may mark thousands as well as decimals.
    is_whole = (counts >= 0) & (counts < 1e9) & (counts == counts.round())
    if (wrong := ~is_whole | cells.where(lambda cell: bool(re.search(r",[0-9]{3}$", cell)))).any():
        row = int(wrong.argmax())
        problem = f"{quote(cells[row])} in {quote(name)} is not a count. Make it a whole number."
        raise table.source.error(problem, int(block.lines[row]))
    return counts.astype(np.int64)


def _too_many(table: Table) -> TooLarge:
    return TooLarge(f"{table.source.place()}: it counts over {MOST_VOTES:,} votes. Split it.")


def _marked(table: Table, columns: list[str]) -> Votes:
    classes = np.array(_class_names(columns), dtype=object)

    def votes(block: Block) -> Iterator[tuple[IntArray, Column]]:
        marks = np.column_stack([table.column(block, n).coded().where(is_mark) for n in columns])
        sets, codes = np.unique(marks, axis=0, return_inverse=True)
        words = [tick_word(classes[s]) if s.sum() > 1 else "".join(classes[s]) for s in sets]
        yield np.arange(len(marks)), Column(words, codes.ravel())

    return votes


def _class_names(columns: list[str]) -> list[str]:
    """`cat` and `dog`, for `n_cat` and `n_dog`."""
    starts = (columns[0][: mark.end()] for mark in re.finditer(r"[._:= ]", columns[0]))
    shared = [start for start in starts if all(name.startswith(start) for name in columns)]
    short = [name.removeprefix(shared[-1]) for name in columns] if shared else columns
    return short if all(short) else columns
