"""Merging repeated responses, as the service does when they arrive in one batch.

1. The rows of one known worker for one task are layers. Each lies on those before it, but under
   any whose time is later. They are read from the top, microtask by microtask.
2. A row without an id updates the top layer.
3. The same id again replaces that id's layer whole, unless its time is older.
4. Anonymous rows all count, once for each id.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.responses import ANONYMOUS
from demur.core.data.scheme import NOT_ASKED

NO_ID = -1
NO_TIME = np.iinfo(np.int64).min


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
    has_ids = rows.id.max(initial=NO_ID) != NO_ID
    return _overlay(rows.take(_bottom_to_top(rows)) if has_ids else rows)


def count_repeats(before: IntArray, after: IntArray) -> int:
    """The rows that merging took away, from the (R, N) answers on either side of it.

    Where each row holds one answer, as in a long table, rows that only complete each other are
    no repeats.
    """
    merged = len(before) - len(after)
    if merged and (np.count_nonzero(before != NOT_ASKED, axis=1) == 1).all():
        return len(before) - int(np.count_nonzero(after != NOT_ASKED))
    return merged


@dataclass(eq=False)
class _Layer:
    stack: list[_Layer]
    time: int
    rows: list[int]


def _bottom_to_top(rows: Rows) -> IntArray:
    """The rows that were not replaced, each after those that it lies on."""
    # Only rows that repeat go through the loop: see "layers" in benchmarks/shortcuts.py.
    repeats = (rows.id != NO_ID) & (np.bincount(rows.id + 1)[rows.id + 1] > 1)
    repeats[_stacked(rows)[0]] = True
    again = np.flatnonzero(repeats)
    columns = (column[again].tolist() for column in (rows.task, rows.worker, rows.id, rows.time))

    stacks: defaultdict[tuple[int, int], list[_Layer]] = defaultdict(list)
    by_id: dict[int, _Layer] = {}
    for row, task, worker, id, time in zip(again.tolist(), *columns, strict=True):
        _add(_Layer(stacks[task, worker], time, [row]), id, by_id)
    stacked = [row for stack in stacks.values() for layer in stack for row in layer.rows]
    return np.concatenate([np.flatnonzero(~repeats), np.array(stacked, dtype=np.intp)])


def _add(new: _Layer, id: int, by_id: dict[int, _Layer]) -> None:
    stack = new.stack
    if id == NO_ID and stack:
        stack[-1].rows += new.rows
        stack[-1].time = max(stack[-1].time, new.time)
        return
    if old := by_id.get(id):
        if NO_TIME < new.time < old.time:
            return
        new.time = max(new.time, old.time)
        old.stack.remove(old)
    position = len(stack)
    while position and NO_TIME < new.time < stack[position - 1].time:
        position -= 1
    stack.insert(position, new)
    if id != NO_ID:
        by_id[id] = new


def _stacked(rows: Rows) -> tuple[IntArray, IntArray]:
    """The rows that share their task and known worker, stack by stack, and where each starts."""
    workers = int(rows.worker.max(initial=ANONYMOUS)) + 1
    pairs = (int(rows.task.max(initial=0)) + 1) * workers
    # Most files have no repeats, which a sort of narrow keys shows sooner than an argsort:
    # see "sorting" in benchmarks/shortcuts.py.
    kind = np.int32 if pairs < 2**31 else np.int64
    pair = np.multiply(rows.task, workers, dtype=kind, casting="unsafe")
    pair += rows.worker
    known = rows.worker != ANONYMOUS
    pair = pair if known.all() else pair[known]
    ordered = np.sort(pair)
    is_repeat = ordered[1:] == ordered[:-1]
    if not is_repeat.any():
        return np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
    has_earlier, has_later = np.insert(is_repeat, 0, False), np.append(is_repeat, False)
    is_shared = has_earlier | has_later
    layers = np.flatnonzero(known)[np.argsort(pair, kind="stable")][is_shared]
    return layers, np.flatnonzero(~has_earlier[is_shared])


def _overlay(rows: Rows) -> Rows:
    """Each stack as one row, with the topmost answer to each microtask."""
    layers, starts = _stacked(rows)
    if not len(layers):
        return rows
    stacked, bottoms = rows.answers.take(layers, axis=0), layers[starts]
    answers, depth = rows.answers.copy(), np.arange(len(layers), dtype=np.int32)
    for column, layered in zip(answers.T, stacked.T, strict=True):
        top = np.maximum.reduceat(np.where(layered != NOT_ASKED, depth, -1), starts)
        column[bottoms] = np.where(top < 0, NOT_ASKED, layered[top])
    keep = np.ones(len(answers), dtype=bool)
    keep[layers], keep[bottoms] = False, True
    return rows._replace(answers=answers).take(np.flatnonzero(keep))
