"""Some rows of a file once their answers are encoded, and the numbering of their ids."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.data.batch import Batch
from demur.core.data.repeats import NO_ID, NO_TIME, Rows
from demur.core.data.responses import ANONYMOUS
from demur.formats.answers.encoder import Encoder, Gold
from demur.formats.column import Column, Index
from demur.formats.files.source import Source
from demur.formats.raw import RawChunk

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class TaskRow(NamedTuple):
    """What the file says of a task. A field that it does not give is None."""

    id: str
    data: Mapping[str, Any] | None = None
    """JSON, within the limits on a task's data."""
    gold: Gold | None = None


@dataclass(frozen=True, eq=False)
class Chunk:
    raw: RawChunk
    answers: IntArray
    """(R, N): the answers of the rows that hold any."""
    rows: IntArray | None
    """Those rows' positions in `raw`, or None if they are all of them."""
    tasks: Sequence[TaskRow]
    """Tasks with data, gold or no response. Each is here once, but may be in other chunks too."""

    @cached_property
    def batch(self) -> Batch:
        """The responses with their ids as text, as the service takes them."""
        raw, nothing = self.raw, [None] * len(self.answers)
        rows = np.arange(len(nothing)) if self.rows is None else self.rows
        return Batch(
            tasks=raw.tasks.take(rows).tolist(),
            workers=[worker or None for worker in raw.workers.take(rows).tolist()],
            answers=self.answers,
            ids=[id or None for id in raw.ids.take(rows).tolist()] if raw.ids else nothing,
            times=[raw.times[row] for row in rows.tolist()] if raw.times else nothing,
        )


def encode(raw: RawChunk, encoder: Encoder, source: Source) -> Chunk:
    answers, rows = encoder.answers(raw)
    tasks: dict[str, TaskRow] = {}
    if rows is not None and raw.tasks:
        unanswered = set(raw.tasks.values).difference(raw.tasks.take(rows).values)
        tasks = {id: TaskRow(id) for id in sorted(unanswered)}
    for info in raw.task_info:
        earlier, gold = tasks.get(info.task) or TaskRow(info.task), encoder.gold(info)
        data = earlier.data or _storable(info.data, source)
        tasks[info.task] = TaskRow(info.task, data, earlier.gold if gold is None else gold)
    return Chunk(raw, answers, rows, list(tasks.values()))


class Numbering:
    """Numbers ids across any number of chunks, so that a row costs a few small integers."""

    def __init__(self) -> None:
        self.tasks, self.workers, self._ids = Index(), Index(), Index()

    def rows(
        self,
        tasks: Column,
        workers: Column,
        ids: Column | None,
        times: Sequence[datetime | None] | None,
    ) -> Rows:
        """The rows, with no answers yet. An empty worker is ANONYMOUS, and an empty id NO_ID."""
        count = len(tasks)
        # A column that the file lacks is one value repeated, which takes no memory.
        id: IntArray = np.broadcast_to(np.int32(NO_ID), count)
        time: IntArray = np.broadcast_to(np.int64(NO_TIME), count)
        if ids is not None:
            id = _numbered(self._ids, ids, empty=NO_ID)
        if times is not None:
            ticks = (NO_TIME if at is None else (at - _EPOCH) // _MICROSECOND for at in times)
            time = np.fromiter(ticks, np.int64, count)
        worker = _numbered(self.workers, workers, empty=ANONYMOUS)
        return Rows(self.tasks.add(tasks), worker, np.empty((count, 0), np.int16), id, time)


def _numbered(index: Index, column: Column, empty: int) -> IntArray:
    numbers = index.add(column)
    return np.where(column.where(bool), numbers, empty) if "" in column.values else numbers


def _storable(data: Mapping[str, Any] | None, source: Source) -> Mapping[str, Any] | None:
    """The data, less any value that is too large or that a database would refuse."""
    kept, room = {}, limits.TASK_DATA_BYTES
    for name, value in (data or {}).items():
        size = _json_size({name: value})
        if size is not None and size <= room:
            kept[name], room = value, room - size
        else:
            source.note(
                f"Some task data was not kept: it is past {limits.TASK_DATA_BYTES:,} bytes, "
                "nested too deep, or not valid text. Their responses were kept."
            )
    return kept or None


def _json_size(value: Mapping[str, Any]) -> int | None:
    """Its bytes as JSON, or None if it is nested too deep or is not valid text."""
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
