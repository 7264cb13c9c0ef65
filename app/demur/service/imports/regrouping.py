"""Bringing together the rows of each response, in a file too large to hold in memory.

Rows that repeat across batches would be counted twice, and would undo and redo each other
whenever the file is imported again.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import IO

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.batch import Batch
from demur.service.imports.spool import Spool

# Round numbers that bound memory: the rows at which a batch is full, and the number of parts that
# scattered responses are split into, since each part is read whole.
BATCH_ROWS = 20_000
_BUCKETS = 256
# Any large odd number would do to combine two hashes.
_MIX = np.int64(0x2545F4914F6CDD1D)


def regrouped(batches: Iterable[Batch], scratch: IO[bytes]) -> Iterator[Batch]:
    """Read every batch now, and give the rows back with each response's in one batch, in order."""
    spool: Spool[Batch] = Spool(scratch)
    parts = [hashes_of([])]
    for batch in _coalesced(batches):
        spool.append(batch)
        parts.append(np.unique(response_keys(batch)[_can_repeat(batch)]))
    keys = np.concatenate(parts)
    keys.sort()
    scattered = keys[1:][keys[1:] == keys[:-1]]
    return _gathered(spool, scattered, scratch) if len(scattered) else iter(spool)


def hashes_of(values: Collection[object]) -> IntArray:
    return np.fromiter(map(hash, values), np.int64, len(values))


def response_keys(batch: Batch) -> IntArray:
    """A hash of each row's task and worker, or of its task and id if it is anonymous."""
    owners = [worker or (id,) for worker, id in zip(batch.workers, batch.ids, strict=True)]
    return hashes_of(batch.tasks) * _MIX + hashes_of(owners)


def _gathered(batches: Iterable[Batch], scattered: IntArray, scratch: IO[bytes]) -> Iterator[Batch]:
    """Rows whose key is among the sorted `scattered` come last, by way of a bucket on disk."""
    buckets: list[Spool[Batch]] = [Spool(scratch) for _ in range(_BUCKETS)]
    for batch in batches:
        keys = response_keys(batch)
        nearest = scattered[np.searchsorted(scattered[:-1], keys)]
        moves = (nearest == keys) & _can_repeat(batch)
        if not moves.all():
            yield batch.rows(~moves)
        rows, bucket_of = np.flatnonzero(moves), keys[moves] % _BUCKETS
        for bucket in np.unique(bucket_of).tolist():
            buckets[bucket].append(batch.rows(rows[bucket_of == bucket]))
    yield from _coalesced(Batch.joined(parts) for parts in map(list, buckets) if parts)


def _coalesced(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The same rows, with small batches joined."""
    waiting: list[Batch] = []
    for batch in filter(None, batches):
        waiting.append(batch)
        if sum(map(len, waiting)) >= BATCH_ROWS:
            yield Batch.joined(waiting)
            waiting = []
    if waiting:
        yield Batch.joined(waiting)


def _can_repeat(batch: Batch) -> BoolArray:
    return np.array(list(map(any, zip(batch.workers, batch.ids, strict=True))), dtype=bool)
