"""Reading one file as a stream of chunks, in memory that does not grow with the file.

    with Reading(file, "answers.csv", ReadOptions(skip=("Naa",)), scheme) as reading:
        for chunk in reading:
            add_tasks(chunk.tasks)
            add_responses(chunk.batch)
        report = reading.report

- `file` is seekable and binary. It is read more than once, and left open.
- Opening and iterating both raise `InvalidInput` (or `TooLarge`), with the file and line in the
  message. The error may come after many chunks, so keep nothing until the last. A file without
  one usable response raises at the end.
- With no scheme, one is worked out by a first pass: see `reading.scheme`.
- Repeats are not merged. Apply the chunks in order, by the rules in `core.repeats`.
- `loading.load` reads several files into memory and merges them.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, Self

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.data.batch import Batch
from demur.core.data.scheme import SKIP, Scheme
from demur.formats.answers.encoder import Encoder
from demur.formats.column import Column
from demur.formats.ids import settled_chunks
from demur.formats.options import ReadOptions
from demur.formats.pipeline.read_plan import ReadPlan, open_readers
from demur.formats.raw import Raw, Reader

__all__ = ["Chunk", "ReadOptions", "Reading", "Report", "TaskRow"]


@dataclass(frozen=True)
class TaskRow:
    """What the file says of a task. None says nothing, and should leave what is stored."""

    id: str
    data: Mapping[str, Any] | None
    """JSON, within the limits on a task's data."""
    gold: str | None
    """One of the scheme's classes."""


@dataclass(frozen=True, eq=False)
class Chunk:
    batch: Batch
    """From none to about 100,000 responses."""
    tasks: Sequence[TaskRow]
    """Tasks with data, gold or no response. Each is here once, but may be in other chunks too."""


@dataclass(frozen=True)
class Report:
    format: str
    rows: int
    responses: int
    """Before repeats are merged."""
    skips: int
    """Skipped answers, before repeats are merged."""
    left_out: dict[str, int]
    """A count for each reason."""
    notes: tuple[str, ...]
    """What was assumed, a sentence or two each."""


class Reading:
    """One pass through one file."""

    def __init__(
        self, file: IO[bytes], name: str, options: ReadOptions, scheme: Scheme | None = None
    ) -> None:
        self._options = options
        self._responses = self._skips = 0
        with ExitStack() as stack:
            readers = open_readers(file, name, options, scheme, stack)
            chunks = partial(settled_chunks, options=options)
            self._plan = ReadPlan(readers, chunks, options, scheme, is_stored=True)
            self._stack = stack.pop_all()
        self.scheme = self._plan.scheme

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def __iter__(self) -> Iterator[Chunk]:
        for reader, encoder in zip(self._plan.readers, self._plan.encoders, strict=True):
            for raw in settled_chunks(reader, self._options):
                answers, rows = encoder.answers(raw)
                self._responses += len(answers)
                self._skips += int(np.count_nonzero(answers == SKIP))
                batch = _batch(raw, answers, rows)
                yield Chunk(batch, self._tasks(reader, encoder, raw, batch))
        self._plan.require_responses(self._responses)

    @property
    def report(self) -> Report:
        """What has been read so far."""
        plan = self._plan
        return Report(
            plan.format, plan.rows, self._responses, self._skips, plan.left_out, plan.notes
        )

    def _tasks(self, reader: Reader, encoder: Encoder, raw: Raw, batch: Batch) -> list[TaskRow]:
        tasks: dict[str, TaskRow] = {}
        if len(batch) < len(raw.lines):
            unanswered = sorted(set(raw.tasks.values).difference(batch.tasks))
            tasks = {id: TaskRow(id, None, None) for id in unanswered}
        for facts in raw.facts:
            earlier = tasks.get(facts.task) or TaskRow(facts.task, None, None)
            gold = encoder.gold(facts)
            tasks[facts.task] = TaskRow(
                facts.task,
                earlier.data or _storable(facts.data, reader),
                earlier.gold if gold is None else self.scheme.classes[gold],
            )
        return list(tasks.values())


def _batch(raw: Raw, answers: IntArray, rows: IntArray | None) -> Batch:
    def kept(column: Column) -> list[str]:
        return (column if rows is None else column.take(rows)).tolist()

    nothing = [None] * len(answers)
    times = raw.times
    if times is not None and rows is not None:
        times = [times[row] for row in rows.tolist()]
    return Batch(
        tasks=kept(raw.tasks),
        workers=[worker or None for worker in kept(raw.workers)],
        answers=answers,
        ids=nothing if raw.ids is None else [id or None for id in kept(raw.ids)],
        times=times or nothing,
    )


def _storable(data: Mapping[str, Any] | None, reader: Reader) -> Mapping[str, Any] | None:
    """The data, less any value that is too large or that a database would refuse."""
    kept, room = {}, limits.TASK_DATA_BYTES
    for name, value in (data or {}).items():
        size = _size({name: value})
        if size is not None and size <= room:
            kept[name], room = value, room - size
        else:
            reader.source.note(
                f"Some task data was not kept: it is past {limits.TASK_DATA_BYTES:,} bytes, "
                "nested too deep, or not valid text. Their responses were kept."
            )
    return kept or None


def _size(value: Mapping[str, Any]) -> int | None:
    level: list[Any] = [value]
    # In a request, a task's data lies two levels down.
    for _ in range(limits.JSON_DEPTH - 2):
        nested = (v.values() if isinstance(v, dict) else v for v in level)
        level = [v for inner in nested for v in inner if isinstance(v, dict | list)]
        if not level:
            try:
                text = json.dumps(value, ensure_ascii=False, allow_nan=False).encode()
            except (ValueError, TypeError):
                return None
            return None if b"\\u0000" in text else len(text)
    return None
