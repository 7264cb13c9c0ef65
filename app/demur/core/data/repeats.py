"""The rules for repeated responses, for files and for the service alike.

1. The rows of one known worker for one task are layers, in order of time and then of arrival. They
   are read from the top, microtask by microtask.
2. A row without a time takes the latest time among those layers.
3. The same id again replaces that id's layer whole, unless its time is older. If it says what that
   layer says, it is a retry and changes nothing.
4. Anonymous rows all count, once for each id.
"""

from __future__ import annotations

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.responses import ANONYMOUS
from demur.core.data.scheme import NOT_ASKED

NO_ID = -1
NO_TIME = np.iinfo(np.int64).min

Source = TypeVar("Source")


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
    is_in_order = rows.id.max(initial=NO_ID) == NO_ID and rows.time.max(initial=NO_TIME) == NO_TIME
    return _overlay(rows if is_in_order else rows.take(_bottom_to_top(rows)))


def count_repeats(before: IntArray, after: IntArray) -> int:
    """The rows that merging took away, from the (R, N) answers on either side of it.

    Where each row holds one answer, as in a long table, rows that only complete each other are
    no repeats.
    """
    merged = len(before) - len(after)
    if merged and (np.count_nonzero(before != NOT_ASKED, axis=1) == 1).all():
        return len(before) - int(np.count_nonzero(after != NOT_ASKED))
    return merged


@dataclass(eq=False, slots=True)
class Layer(Generic[Source]):
    key: Hashable
    """Names the response: its task and worker, or its task and id if it is anonymous."""
    id: Hashable | None
    time: Any
    """Of any clock, or None."""
    answers: bytes
    source: Source
    """Whatever the caller needs to have back."""
    place: tuple[bool, Any, int] = (False, None, 0)


_PLACE = attrgetter("place")


class Stacks(Generic[Source]):
    """Responses, each a list of layers from the bottom up."""

    def __init__(self) -> None:
        self.layers: defaultdict[Hashable, list[Layer[Source]]] = defaultdict(list)
        self.by_id: dict[Hashable, Layer[Source]] = {}
        self._arrivals = count()

    def add(self, new: Layer[Source]) -> None:
        """Apply the rules to one more row."""
        if old := self.by_id.get(new.id):
            is_older = None not in (old.time, new.time) and new.time < old.time
            is_same = (new.key, new.answers) == (old.key, old.answers)
            if is_older or (is_same and new.time in (None, old.time)):
                return
            self.remove(old.id)
        if new.time is None:
            earlier = (old, *self.layers[new.key][-1:])
            new.time = max((e.time for e in earlier if e and e.time is not None), default=None)
        new.place = (new.time is not None, new.time, next(self._arrivals))
        insort(self.layers[new.key], new, key=_PLACE)
        if new.id is not None:
            self.by_id[new.id] = new

    def remove(self, id: Hashable) -> None:
        if layer := self.by_id.pop(id, None):
            stack = self.layers[layer.key]
            del stack[bisect_left(stack, layer.place, key=_PLACE)]


def _bottom_to_top(rows: Rows) -> IntArray:
    """The rows that were not replaced, each after those that it lies on."""
    # Only rows that repeat go through the loop: see "layers" in benchmarks/shortcuts.py.
    repeats = (rows.id != NO_ID) & (np.bincount(rows.id + 1)[rows.id + 1] > 1)
    repeats[_stacked(rows)[0]] = True
    return np.concatenate([np.flatnonzero(~repeats), _layered(rows, np.flatnonzero(repeats))])


def _layered(rows: Rows, chosen: IntArray) -> IntArray:
    columns = (column[chosen].tolist() for column in (rows.task, rows.worker, rows.id, rows.time))
    stacks: Stacks[int] = Stacks()
    for row, task, worker, id, time in zip(chosen.tolist(), *columns, strict=True):
        key = (task, worker, id if worker == ANONYMOUS else NO_ID)
        id, time = None if id == NO_ID else id, None if time == NO_TIME else time
        stacks.add(Layer(key, id, time, rows.answers[row].tobytes(), row))
    return np.array([layer.source for stack in stacks.layers.values() for layer in stack], np.intp)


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
