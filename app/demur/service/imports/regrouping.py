"""Bringing together the rows of each response, in a file too large to hold in memory.

Rows that repeat across batches would be counted twice, and would undo and redo each other
whenever the file is imported again.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import IO

import numpy as np

from demur.core.arrays import BoolArray, IntArray, distinct
from demur.core.data.batch import Batch
from demur.core.data.repeats import NO_ID, NO_TIME, Rows, merge_repeats
from demur.core.data.responses import ANONYMOUS
from demur.formats.column import Column
from demur.service.imports.spool import Spool

BATCH_ROWS = 20_000

_BUCKETS = 256
_MIX = np.int64(0x2545F4914F6CDD1D)


class Regrouper:
    """Takes batches, and gives their rows back with each response's in one batch, in order."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._batches: Spool[Batch] = Spool(scratch)
        self._places: list[IntArray] = [hashes_of([])]

    def add(self, batch: Batch) -> None:
        self._batches.append(batch)
        places, can_repeat = places_of(batch), _can_repeat(batch)
        self._places.append(distinct(places[can_repeat]))

    def batches(self) -> Iterator[Batch]:
        scattered = self._scattered()
        if not len(scattered):
            yield from self._batches
            return
        buckets: list[Spool[Batch]] = [Spool(self._scratch) for _ in range(_BUCKETS)]
        for batch in self._batches:
            places = places_of(batch)
            nearest = scattered[np.searchsorted(scattered[:-1], places)]
            moves = (nearest == places) & _can_repeat(batch)
            if not moves.all():
                yield batch.rows(~moves)
            for bucket, rows in _groups(np.flatnonzero(moves), places[moves] % _BUCKETS):
                buckets[bucket].append(_taken(batch, rows))
        yield from coalesced(Batch.joined(parts) for parts in map(list, buckets) if parts)

    def _scattered(self) -> IntArray:
        """The places that are in more than one batch, in order."""
        places = np.concatenate(self._places)
        self._places.clear()
        places.sort()
        scattered: IntArray = places[1:][places[1:] == places[:-1]]
        return scattered


def coalesced(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The same rows, with small batches joined."""
    waiting: list[Batch] = []
    for batch in filter(None, batches):
        waiting.append(batch)
        if sum(map(len, waiting)) >= BATCH_ROWS:
            yield Batch.joined(waiting)
            waiting = []
    if waiting:
        yield Batch.joined(waiting)


def hashes_of(values: Collection[object]) -> IntArray:
    return np.fromiter(map(hash, values), np.int64, len(values))


def places_of(batch: Batch) -> IntArray:
    """A hash of each row's task and worker, or of its task and id if it is anonymous."""
    owners: Sequence[object] = batch.workers
    if not all(owners):
        owners = [worker or (id,) for worker, id in zip(batch.workers, batch.ids, strict=True)]
    return hashes_of(batch.tasks) * _MIX + hashes_of(owners)


def merged(batch: Batch) -> tuple[Batch, IntArray]:
    """The batch to store, and the answers of its responses once repeats are merged."""
    has_ids, has_times = any(batch.ids), any(batch.times)
    if not has_ids and len(distinct(places_of(batch))) == len(batch):
        return batch, batch.answers
    tasks, task = Column(batch.tasks).factors()
    workers, worker = _numbered(batch.workers, ANONYMOUS)
    ticks = [NO_TIME if at is None else round(at.timestamp() * 1e6) for at in batch.times]
    id, time = _numbered(batch.ids, NO_ID)[1], np.array(ticks, dtype=np.int64)
    rows = merge_repeats(Rows(task.astype(np.int32), worker, batch.answers, id, time))
    # Each id and time is stored, so that it can be replaced or deleted later.
    if has_ids or has_times:
        return batch, rows.answers
    nothing = [None] * len(rows.task)
    names = [None if code == ANONYMOUS else workers[code] for code in rows.worker.tolist()]
    plain = Batch(Column(tasks, rows.task).tolist(), names, rows.answers, nothing, nothing)
    return plain, rows.answers


def _numbered(names: Sequence[str | None], missing: int) -> tuple[list[str], IntArray]:
    named = list(filter(None, dict.fromkeys(names)))
    numbers = {None: missing} | {name: number for number, name in enumerate(named)}
    return named, np.fromiter(map(numbers.__getitem__, names), np.int32, len(names))


def _can_repeat(batch: Batch) -> BoolArray:
    if all(batch.workers):
        return np.ones(len(batch), dtype=bool)
    return np.array(list(map(any, zip(batch.workers, batch.ids, strict=True))), dtype=bool)


def _groups(rows: IntArray, keys: IntArray) -> Iterator[tuple[int, list[int]]]:
    for key in np.unique(keys).tolist():
        yield key, rows[keys == key].tolist()


def _taken(batch: Batch, rows: list[int]) -> Batch:
    return Batch(
        tasks=[batch.tasks[row] for row in rows],
        workers=[batch.workers[row] for row in rows],
        answers=batch.answers[rows],
        ids=[batch.ids[row] for row in rows],
        times=[batch.times[row] for row in rows],
    )
