"""Plain tables: a column for each microtask, a row for each answer, or a grid of answers."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.data.scheme import Scheme
from demur.core.errors import listing, quote
from demur.formats import names
from demur.formats.answers.binding import picked, targets
from demur.formats.answers.ticks import listed
from demur.formats.answers.vocabulary import NO_WORDS, YES_NO_WORDS, is_skip_word
from demur.formats.column import ABSENT, Column
from demur.formats.files.table import SAMPLE_ROWS, Block, Table, joined_cells
from demur.formats.ids import TOTALS, fitting_id
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.raw import CLASS, Layout, RawChunk, Reader, TaskInfo
from demur.formats.tables.column_stats import are_wordy, constant_within
from demur.formats.tables.layout import find_layout
from demur.formats.tables.reshaping import Shaped
from demur.formats.times import Times

_NO_LABEL = frozenset(("nan", "na", "<na>"))
_EMPTY = ("", ABSENT)
# Judgements: the cells that show whether tasks are named by their text, and the number of names
# in a long table past which they cannot be misspelt microtasks.
_SAMPLE_CELLS, _MOST_NAMES = 100, 4 * limits.MICROTASKS


def read_plain(shaped: Shaped, scheme: Scheme | None) -> Reader:
    """A reader for a table that comes from no platform, in whichever shape it has."""
    table, options, layout = shaped.table, shaped.options, find_layout(shaped, scheme)
    rows, format = _Rows(table, layout, options, scheme), shaped.format or layout.shape
    if layout.is_grid:
        return Reader(format, table.source, rows.grid, ["label"], "not-asked", layout=layout)
    if layout.shape == "long":
        reader = Reader(format, table.source, rows.long, _long_questions(options, scheme))
    else:
        reader = Reader(format, table.source, rows.wide, list(layout.answers))
        reader.excluded |= constant_within(table, layout.answers, "worker", *layout.worker)
        reader.excluded |= constant_within(table, layout.answers, "task", *layout.task)
    reader.layout = layout
    reader.has_workers = bool(layout.worker or options.worker_from_path)
    if not shaped.has_nulls:
        reader.unticked = rows.unticked
    return reader


def _long_questions(options: ReadOptions, scheme: Scheme | None) -> list[str] | None:
    # With a scheme, any other name is an error, so no first pass is needed.
    return list(targets(scheme)) if scheme and not options.microtask else None


@dataclass(frozen=True)
class _Rows:
    table: Table
    layout: Layout
    options: ReadOptions
    scheme: Scheme | None
    _first_words: dict[str, set[str]] = field(default_factory=dict)
    """By column. They are kept since the file may be closed by the time that they are wanted."""

    def wide(self) -> Iterator[RawChunk]:
        for block, tasks in self._blocks():
            columns = self.layout.answers.items()
            words = {question: self.table.column(block, name) for question, name in columns}
            yield self._raw(block, tasks, words)

    def long(self) -> Iterator[RawChunk]:
        (microtask,), (answer,) = self.layout.answers, self.layout.answers.values()
        for block, tasks in self._blocks():
            asked, which = self.table.column(block, microtask).factors()
            values, codes = self.table.column(block, answer).factors()
            questions = self._questions(Column(asked, which), block)
            words = {}
            for question in dict.fromkeys(questions):
                is_asked = np.array([name == question for name in questions])[which]
                words[question] = _of_used(values, np.where(is_asked, codes, -1))
            raw = self._raw(block, tasks, words)
            if not all(raw.workers.values) and not self.options.worker_from_path:
                self.table.source.note(
                    "Rows without a worker cannot be joined into responses, so each counts as a "
                    "response that was asked one microtask."
                )
            yield raw

    def grid(self) -> Iterator[RawChunk]:
        """A column for each worker and a row for each task, or the other way round."""
        heads, is_by_worker = list(self.layout.answers), self.layout.shape == "by-worker"
        for block, ids in self._blocks():
            if is_by_worker and self._ends_in_sums(block, ids):
                self.table.source.left_out[int(block.lines[-1])] = "a row of sums"
                block, ids = (
                    block.keep(block.lines < block.lines[-1]),
                    ids.take(np.arange(len(ids) - 1)),
                )
            rows = len(block.lines)
            words = self._stacked(block, heads).map(self._without_nan)
            # An empty cell is not a response, so it is not counted as left out.
            is_filled = words.where(self._is_filled).reshape(len(heads), rows)
            row, head = np.nonzero(is_filled.T)
            cells = head * rows + row
            unanswered = np.flatnonzero(~is_filled.any(axis=0)).tolist()
            across, task_info = Column(heads, head), []
            if self.layout.answered_by:
                across = self._stacked(block, self.layout.answered_by.values()).take(cells)
            if is_by_worker:
                task_info = self._task_info(block, ids)
                task_info += [TaskInfo(int(block.lines[at]), ids[at]) for at in unanswered]
            yield RawChunk(
                lines=block.lines[row],
                tasks=ids.take(row) if is_by_worker else across.take(np.arange(len(row))),
                workers=across if is_by_worker else ids.take(row),
                words={"label": words.take(cells)},
                rows=rows,
                task_info=task_info,
                left_out=+Counter({"no answer to any microtask": len(unanswered)}),
            )

    def unticked(self, question: str) -> tuple[str, ...]:
        """An empty cell ticks nothing, unless its column has another way to say that: [] or no."""
        answers = self.layout.answers
        column = answers.get(question) or next(iter(answers.values()))
        cells = self._first_words.get(column)
        cells = set(self.table.sample(column)) if cells is None else cells
        words = {names.fold(cell) for cell in cells if not is_skip_word(cell)} - {""}
        says_no = words <= YES_NO_WORDS and not NO_WORDS.isdisjoint(words)
        return () if says_no or any(listed(cell) is not None for cell in cells) else ("",)

    def _ends_in_sums(self, block: Block, tasks: Column) -> bool:
        """Whether the last row is named like Total, and holds numbers that no other row does."""
        if len(tasks) < 2 or names.fold(tasks[len(tasks) - 1]) not in TOTALS:
            return False
        columns = [self.table.column(block, name).tolist() for name in self.layout.answers]
        return all(cells[-1] not in cells[:-1] or not cells[-1].strip() for cells in columns)

    def _stacked(self, block: Block, columns: Iterable[str]) -> Column:
        return Column([c for n in columns for c in self.table.column(block, n).tolist()]).coded()

    def _without_nan(self, word: str) -> str:
        declared = self.scheme.microtasks[0].options if self.scheme else ()
        named = (*self.options.skip, *(pair.rpartition("=")[0] for pair in self.options.answer))
        if names.fold(word) not in _NO_LABEL.difference(map(names.fold, (*declared, *named))):
            return word
        self.table.source.note(f"Read {quote(word.strip())} as an empty cell.")
        return ""

    def _is_filled(self, word: str) -> bool:
        return word != ABSENT and (bool(word.strip()) or self.options.empty == "skip")

    def _blocks(self) -> Iterator[tuple[Block, Column]]:
        """Each block, with what its rows are about: tasks, or in a by-task table, workers."""
        table, layout, count = self.table, self.layout, 0
        naming = layout.task or (layout.worker if layout.shape == "by-task" else [])
        for block in table.blocks():
            for name in (
                layout.answers.values() if not count and layout.shape in ("table", "long") else ()
            ):
                self._first_words[name] = set(table.column(block, name).head(SAMPLE_ROWS))
            columns = [table.column(block, name) for name in naming]
            if len(columns) == 1:
                cells = columns[0].head(_SAMPLE_CELLS)
                is_text = are_wordy(cells) and not self.options.trim_task
                yield block, columns[0].map(fitting_id) if is_text else columns[0]
            elif columns:
                rows = zip(*(column.tolist() for column in columns), strict=True)
                yield block, Column([fitting_id(joined_cells(row)) for row in rows])
            else:
                yield block, Column(list(map(str, range(count, count + len(block.lines)))))
            count += len(block.lines)

    def _raw(self, block: Block, tasks: Column, words: dict[str, Column]) -> RawChunk:
        rows = len(block.lines)
        workers = Column.filled("", rows)
        if self.layout.worker:
            workers = self.table.column(block, self.layout.worker[0]).coded()
            if not all(workers.values) and not self.options.worker_from_path:
                self.table.source.note("Some rows have no worker, and count as anonymous.")
        time, task_info = self.layout.time, self._task_info(block, tasks)
        times = Times(self.table.column(block, time)) if time else None
        return RawChunk(block.lines, tasks, workers, words, rows, times=times, task_info=task_info)

    def _task_info(self, block: Block, tasks: Column) -> list[TaskInfo]:
        gold_column, data_columns = self.layout.gold, self.layout.data
        if not gold_column and not data_columns:
            return []
        gold = self.table.column(block, gold_column).tolist() if gold_column else [""] * len(tasks)
        data = {name: self.table.column(block, name) for name in data_columns}
        rows = dict(zip(zip(tasks.tolist(), gold, strict=True), range(len(gold)), strict=True))
        return [
            TaskInfo(
                int(block.lines[row]),
                task,
                {name: cell for name, cells in data.items() if (cell := cells[row]) not in _EMPTY},
                {CLASS: (known,)} if known.strip() not in _EMPTY else None,
            )
            for (task, known), row in rows.items()
        ]

    def _questions(self, asked: Column, block: Block) -> list[str]:
        """The question that each distinct cell of a long table names."""
        source, questions = self.table.source, []
        known = targets(self.scheme, ()) if self.scheme else {}
        if len(asked.values) > _MOST_NAMES and not self.options.microtask:
            many = f"it names over {limits.MICROTASKS} microtasks, such as {quote(asked[0])}. "
            other_way = ", or if these are no microtasks, pass " + flag("format", "table") + "."
            raise source.error(many + "Pick some with " + flag("microtask") + other_way)
        for cell in asked.values:
            name = "" if cell == ABSENT else cell.strip()
            problem = None if name else "the microtask is empty. Fill it in, or remove the row."
            if name and self.options.microtask:
                # Those that were not picked share one name, however many they are.
                is_many = len(asked.values) > limits.MICROTASKS
                name = "…" if is_many and not picked(self.options.microtask, [name]) else name
            elif name and self.scheme:
                ids = list(self.scheme.parts)
                found = [cell] if cell in known else names.matching(name, known)
                if len(found) != 1:
                    example = flag("microtask", f"{name}={ids[0]}")
                    problem = f"{quote(name)} is not a microtask of the scheme ({listing(ids)}). "
                    problem += "Pick those to read with " + flag("microtask")
                    problem += ", which also renames, as in " + example + "."
                name = known[found[0]] if found else name
            if problem:
                raise source.error(problem, int(block.lines[asked.first_row(cell)]))
            questions.append(name)
        return questions


def _of_used(values: Sequence[str], codes: IntArray) -> Column:
    """A column of the values that the codes use, with ABSENT for -1."""
    used = np.zeros(len(values) + 1, dtype=bool)
    used[codes] = True
    kept = [value for value, is_used in zip((*values, ABSENT), used, strict=True) if is_used]
    numbers = (np.cumsum(used) - 1).astype(np.min_scalar_type(-len(used)))
    return Column(kept, numbers[codes])
