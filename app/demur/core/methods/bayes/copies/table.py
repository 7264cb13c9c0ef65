"""The answers that the search looks at, in a bounded size, and how often each two workers agree."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import ANONYMOUS, Responses
from demur.core.data.sampling import sample_by_id

# Round numbers that bound the work: a task's responses, and pairs of answers in all. Past the last
# two, the search takes that many answers or that share of them, whichever is more.
_MOST_PER_TASK = 512
_MOST_PAIRS = 2**23
_PLENTY_OF_ANSWERS = 2**17
_LEAST_SHARE = 1 / 8
# Further options are merged with these. That makes no worker more or less of a copy.
_MOST_OPTIONS = 8
FEWEST_SHARED = 8
"""Fewer shared answers could never show that workers copy."""


class Pairs(NamedTuple):
    """The pairs of workers who share an answer. Their Cohen's kappa is `beyond` / `room`."""

    first: IntArray
    second: IntArray
    shared: IntArray
    beyond: FloatArray
    """Their equal answers, less those that their favourite options alone would give."""
    room: FloatArray
    """The most that `beyond` could be."""


@dataclass(frozen=True, eq=False)
class Table:
    """A answers, sorted by worker. A *cell* is one microtask of one task."""

    names: IntArray
    """(J,): each worker's position in `worker_ids`."""
    worker: IntArray
    """(A,): a position in `names`."""
    cell: IntArray
    """(A,): task · N + microtask."""
    option: IntArray
    """(A,): below K, where options may have been merged."""
    given: IntArray
    """(A,): the option as it was given."""
    shape: tuple[int, int, int]
    """T, N and K."""

    @classmethod
    def of(cls, responses: Responses) -> Table:
        N, named = responses.answers.shape[1], responses.worker != ANONYMOUS
        W = np.bincount(responses.task[named], minlength=responses.task_count)
        kept = (W >= 2) & (W <= _MOST_PER_TASK)
        share = max(_PLENTY_OF_ANSWERS / max(N * int(W[kept].sum()), 1), _LEAST_SHARE)
        share = min(share, _MOST_PAIRS / max(N * int(np.square(W[kept]).sum()), 1))
        kept &= sample_by_id(responses, share)
        rows = np.flatnonzero(named & kept[responses.task])
        rows = rows[np.argsort(responses.worker[rows])]
        row, microtask = np.nonzero(responses.answers[rows] >= 0)
        rows = rows[row]
        given, worker = responses.answers[rows, microtask].astype(np.intp), responses.worker[rows]
        is_first = np.diff(worker, prepend=ANONYMOUS) > 0
        cell = (np.cumsum(kept) - 1)[responses.task[rows]] * N + microtask
        # Options are numbered as used, so that one which nobody chose changes nothing.
        used = np.zeros((N, given.max(initial=0) + 1), dtype=bool)
        used[microtask, given] = True
        option = (used.cumsum(axis=1) - 1)[microtask, given] % _MOST_OPTIONS
        shape = int(kept.sum()), N, int(option.max(initial=0)) + 1
        return cls(worker[is_first], is_first.cumsum() - 1, cell, option, given, shape)

    @cached_property
    def counts(self) -> IntArray:
        """(J,): each worker's answers."""
        return np.bincount(self.worker)

    @cached_property
    def _starts(self) -> IntArray:
        return np.append(0, self.counts.cumsum())

    def answers_of(self, workers: IntArray) -> IntArray:
        """The positions of these workers' answers."""
        counts = self.counts[workers]
        offsets = np.repeat(self._starts[workers + 1] - counts.cumsum(), counts)
        return np.asarray(offsets + np.arange(len(offsets)))

    def pairs(self) -> Pairs:
        (T, N, K), J = self.shape, len(self.names)
        # One product counts both: a shared cell adds 1, and an equal answer adds `unit`.
        unit = float(T * N + 1)
        columns = np.c_[self.cell * (K + 1) + K, self.cell * (K + 1) + self.option].ravel()
        left, right = (
            sparse.csr_array(
                (np.tile([1, step], len(self.cell)), columns, 2 * self._starts),
                shape=(J, T * N * (K + 1)),
            )
            for step in (1.0, unit)
        )
        found = sparse.coo_array(left @ right.T)
        busy = self.counts >= FEWEST_SHARED
        kept = np.flatnonzero((found.row < found.col) & busy[found.row] & busy[found.col])
        first, second = found.row[kept].astype(np.intp), found.col[kept].astype(np.intp)
        agreed, shared = np.divmod(found.data[kept].astype(np.int64), int(unit))
        chance = np.zeros(len(kept))
        scale = np.sqrt(np.maximum(self._option_counts.sum(axis=0), 1) * self.counts)
        for habit in (self._option_counts / scale).reshape(K * N, J):
            chance += habit[first] * habit[second]
        return Pairs(first, second, shared, agreed - shared * chance, shared * (1 - chance).clip(0))

    def moments(self) -> FloatArray:
        """(2 + K, A): 1, the square of each answer's departure from its author's habit, and that.

        So a worker who always gives one option agrees with nobody beyond chance.
        """
        (_, N, K), counts = self.shape, self._option_counts
        habit = counts / np.maximum(counts.sum(axis=0), 1)
        departure = np.eye(K)[:, self.option] - habit[:, self.cell % N, self.worker]
        return np.vstack([np.ones(len(self.cell)), np.square(departure).sum(axis=0), departure])

    @cached_property
    def _option_counts(self) -> IntArray:
        """(K, N, J)"""
        (_, N, K), J = self.shape, len(self.names)
        keys = (self.option * N + self.cell % N) * J + self.worker
        return np.bincount(keys, minlength=K * N * J).reshape(K, N, J)
