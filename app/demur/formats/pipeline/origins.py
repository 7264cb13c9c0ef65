"""Where each id and answer was read, so that results can be given in the caller's own values.

`loading` adds each chunk to a `Trace`, and then takes its `origins`.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.data.repeats import Rows
from demur.formats.column import Column, cell_text
from demur.formats.files.frames import Original
from demur.formats.pipeline.chunks import Numbering
from demur.formats.raw import RawChunk, Reader
from demur.formats.typed import Library, values_of

# How many ids, spread over the table, show that a column holds them. A round number.
_SAMPLE = 64


class Cells(NamedTuple):
    """The cells that ids were first read from."""

    ids: Sequence[str]
    columns: dict[Any, Any]
    """By the caller's name for it, a column with a cell for each id. A file keeps no cells."""


@dataclass(frozen=True, eq=False)
class Origins:
    library: Library
    tasks: Cells
    workers: Cells
    answers: dict[str, list[Any]]
    """For each question, columns that between them hold each of its answers."""


class Trace:
    def __init__(self, original: Original | None) -> None:
        """`original` is None for files."""
        self.numbering, self._original = Numbering(), original
        self._readers: dict[Reader, None] = {}
        self._tasks: list[tuple[IntArray, IntArray]] = []
        self._workers: list[tuple[IntArray, IntArray]] = []
        self._words: defaultdict[str, list[tuple[Column, IntArray]]] = defaultdict(list)

    def add(self, reader: Reader, raw: RawChunk, rows: Rows, words: Mapping[str, Column]) -> None:
        self._readers[reader] = None
        if self._original is None:
            return
        self._tasks.append((rows.task, raw.lines))
        self._workers.append((rows.worker, raw.lines))
        if raw.task_info and reader.format not in ("table", "long"):
            # These may have no response.
            tasks = self.numbering.tasks.add(Column([info.task for info in raw.task_info]))
            self._tasks.append((tasks, np.array([info.line for info in raw.task_info])))
        for question, column in words.items():
            self._words[question].append((column, raw.lines))

    def origins(self) -> Origins:
        """It holds copies of the few cells that it needs, so the caller's table may change."""
        first, original = next(iter(self._readers)), self._original
        if original is None:
            named = [
                (r.layout.task, r.layout.worker) if r.layout else ([], []) for r in self._readers
            ]
            task, worker = named[0] if named.count(named[0]) == len(named) else ([], [])
            return Origins("pandas", _no_cells(task, "task"), _no_cells(worker, "worker"), {})

        tasks, workers = self.numbering.tasks.values, self.numbering.workers.values
        answers = {}
        for question, chunks in self._words.items():
            held = first.layout.columns_of(question) if first.layout else [question]
            lines = [_first_lines([(w.factors()[1], at)], len(w.values)) for w, at in chunks]
            # Past this many different words, it is no question.
            rows = np.unique(np.concatenate(lines))[: 4 * limits.CLASSES]
            found = (at for at in map(original.position, held) if at is not None)
            answers[question] = [original.take(at, rows[rows >= 0]) for at in found]
        return Origins(
            original.library or "pandas",
            _cells(original, first, "task", tasks, _first_lines(self._tasks, len(tasks))),
            _cells(original, first, "worker", workers, _first_lines(self._workers, len(workers))),
            answers,
        )


def _first_lines(chunks: Sequence[tuple[IntArray, IntArray]], count: int) -> IntArray:
    """The first line that holds each number, or -1."""
    last = np.iinfo(np.intp).max
    # The last place is the one that an anonymous worker indexes.
    first = np.full(count + 1, last)
    for numbers, lines in chunks:
        np.minimum.at(first, numbers, lines)
    return np.where(first == last, -1, first)[:count]


def _cells(
    original: Original, reader: Reader, role: str, ids: Sequence[str], lines: IntArray
) -> Cells:
    if (lines < 0).any():
        ids, lines = [ids[at] for at in np.flatnonzero(lines >= 0).tolist()], lines[lines >= 0]
    if not ids:
        return _no_cells((), role)
    if reader.layout is None:
        held = _holding(original, ids, lines)
    elif names := getattr(reader.layout, role):
        held = [at for at in map(original.position, names) if at is not None]
        held = held if len(held) == len(names) else []
    elif reader.layout.shape == ("by-task" if role == "task" else "by-worker"):
        heads = {cell_text(name).strip(): name for name in original.header}
        ids = [id for id in ids if id in heads]
        return Cells(ids, {role: [heads[id] for id in ids]})
    else:
        return Cells(ids, {role: lines.tolist()})

    columns = {}
    for at in held:
        name = original.header[at]
        columns[role if name == "" else name] = original.take(at, lines)
    return Cells(ids, columns) if columns else _no_cells((), role)


def _holding(original: Original, ids: Sequence[str], lines: IntArray) -> list[int]:
    """The column that a platform's reader took the ids from, if one holds them as they are."""
    some = np.linspace(0, len(ids) - 1, min(len(ids), _SAMPLE), dtype=int)
    wanted = [ids[at] for at in some.tolist()]
    for at in range(len(original.header)):
        if list(map(cell_text, values_of(original.take(at, lines[some])))) == wanted:
            return [at]
    return []


def _no_cells(names: Sequence[str], role: str) -> Cells:
    return Cells((), {name.strip() or role: [] for name in names or [role]})
