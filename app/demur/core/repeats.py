"""Merging repeated responses, as the service does when they arrive one by one.

1. The same id again replaces that id's row whole, unless its time is older.
2. The rows of one known worker for one task are then laid over each other, microtask by microtask.
   Those with an id and a time go first, oldest first; the rest follow in the order given.
3. Anonymous rows all count.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from demur.core.arrays import IntArray
from demur.core.responses import ANONYMOUS
from demur.core.scheme import NOT_ASKED

NO_ID = -1
NO_TIME = np.iinfo(np.int64).max


class Rows(NamedTuple):
    """Columns of equal length, in the order given."""

    task: IntArray
    worker: IntArray
    answers: IntArray
    id: IntArray
    """A number for each distinct id, or NO_ID."""
    time: IntArray
    """Ticks of any clock, or NO_TIME."""

    def take(self, rows: IntArray) -> Rows:
        return Rows(*(column[rows] for column in self))


def merge_repeats(rows: Rows) -> Rows:
    """At most one row for each id, and for each task and known worker."""
    return _overlay(_latest_of_each_id(rows))


def _latest_of_each_id(rows: Rows) -> Rows:
    if rows.id.max(initial=NO_ID) == NO_ID:
        return rows
    repeated = (rows.id != NO_ID) & (np.bincount(rows.id + 1)[rows.id + 1] > 1)
    standing: dict[int, tuple[int, int]] = {}
    again = np.flatnonzero(repeated)
    for row, id, time in zip(
        again.tolist(), rows.id[again].tolist(), rows.time[again].tolist(), strict=True
    ):
        if id not in standing or not time < standing[id][1] < NO_TIME:
            standing[id] = row, time
    repeated[[row for row, _ in standing.values()]] = False
    return rows.take(np.flatnonzero(~repeated))


def _overlay(rows: Rows) -> Rows:
    workers = int(rows.worker.max(initial=ANONYMOUS)) + 1
    if not workers:
        return rows
    # Narrow keys sort twice as fast.
    kind = np.int32 if (int(rows.task.max()) + 1) * workers < 2**31 else np.int64
    pair = rows.task.astype(kind) * kind(workers) + rows.worker.astype(kind)
    known = rows.worker != ANONYMOUS
    ordered = np.sort(pair if known.all() else pair[known])
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return rows

    layers = np.flatnonzero(known & np.isin(pair, repeated))
    time = np.where(rows.id[layers] == NO_ID, NO_TIME, rows.time[layers])
    layers = layers[np.lexsort((time, pair[layers]))]
    starts = np.flatnonzero(np.diff(pair[layers], prepend=-1))
    answers, depth = rows.answers.copy(), np.arange(len(layers))
    for column in answers.T:
        stacked = column[layers]
        top = np.maximum.reduceat(np.where(stacked != NOT_ASKED, depth, -1), starts)
        column[layers[starts]] = np.where(top < 0, NOT_ASKED, stacked[top])
    keep = np.ones(len(pair), dtype=bool)
    keep[layers], keep[layers[starts]] = False, True
    return rows._replace(answers=answers).take(np.flatnonzero(keep))
