"""Definitive answers as flat columns, and sums over them by task and by source."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.responses import Responses
from demur.core.scheme import SKIP, Scheme


@dataclass(frozen=True, eq=False)
class Answers:
    """A definitive answers. Each has a *source*: its response's length, microtask and worker."""

    response: IntArray
    task: IntArray
    microtask: IntArray
    option: IntArray
    source: IntArray
    """A flat position in `sources`."""
    sources: tuple[int, int, int]
    """(F, N, J): responses with a skip and without (F = 2) or all alike (F = 1), microtasks, and
    worker columns."""
    task_count: int
    option_count: int
    """K, for the microtask with the most options."""

    @classmethod
    def of(cls, scheme: Scheme, responses: Responses, column: IntArray, F: int, J: int) -> Answers:
        N = len(scheme.microtasks)
        microtask, response = np.nonzero(responses.answers.T >= 0)
        full = without_skips(responses)[response] if F == 2 else 0
        return cls(
            response=response,
            task=responses.task[response],
            microtask=microtask,
            option=responses.answers[response, microtask].astype(np.intp),
            source=(full * N + microtask) * J + column[response],
            sources=(F, N, J),
            task_count=responses.task_count,
            option_count=int(scheme.option_counts.max()),
        )

    def __len__(self) -> int:
        return len(self.task)

    @property
    def source_count(self) -> int:
        return int(np.prod(self.sources))

    def by_source(self, values: FloatArray | None = None) -> FloatArray:
        """(F, N, J): the sum of the (A,) values for each source, or the number of its answers."""
        sums = np.bincount(self.source, values, self.source_count)
        return sums.astype(float).reshape(self.sources)

    def by_task(self, values: FloatArray | None = None) -> FloatArray:
        """(N, T): the sum of the (A,) values for each microtask of each task, or their number."""
        N, T = self.sources[1], self.task_count
        return np.bincount(self._cell, values, N * T).astype(float).reshape(N, T)

    @cached_property
    def votes(self) -> FloatArray:
        """(K, N, T): how often each option was given."""
        K, N, T = self.option_count, self.sources[1], self.task_count
        votes = np.bincount(self.option * (N * T) + self._cell, minlength=K * N * T)
        return votes.astype(float).reshape(K, N, T)

    def add_up(self, table: FloatArray) -> FloatArray:
        """(Z, N, T): each task's sum over its answers of a (K, Z, F, N, J) table."""
        Z = table.shape[1]
        sums = self._by_option @ np.moveaxis(table, 1, -1).reshape(-1, Z)
        return np.ascontiguousarray(sums.T).reshape(Z, self.sources[1], self.task_count)

    def count(self, weights: FloatArray) -> FloatArray:
        """(K, Z, F, N, J): the answers of each source, weighed by their tasks' (Z, N, T)."""
        Z = len(weights)
        counts = self._by_option.T @ weights.reshape(Z, -1).T
        return np.moveaxis(counts.reshape(self.option_count, *self.sources, Z), -1, 1).copy()

    def add_up_sources(self, table: FloatArray) -> FloatArray:
        """(K, Z, N, T): as `add_up`, but every row counts, whichever option was given."""
        K, Z = table.shape[:2]
        sums = self._by_source @ table.reshape(K * Z, -1).T
        return np.ascontiguousarray(sums.T).reshape(K, Z, self.sources[1], self.task_count)

    def count_sources(self, weights: FloatArray) -> FloatArray:
        """(K, Z, F, N, J): as `count`, for (K, Z, N, T) weights, whichever option was given."""
        K, Z = weights.shape[:2]
        counts = self._by_source.T @ weights.reshape(K * Z, -1).T
        return np.ascontiguousarray(counts.T).reshape(K, Z, *self.sources)

    @cached_property
    def _cell(self) -> IntArray:
        return self.microtask * self.task_count + self.task

    @cached_property
    def _by_option(self) -> sparse.csr_array[np.float64]:
        columns = self.option * self.source_count + self.source
        return self._incidence(columns, self.option_count * self.source_count)

    @cached_property
    def _by_source(self) -> sparse.csr_array[np.float64]:
        return self._incidence(self.source, self.source_count)

    def _incidence(self, columns: IntArray, width: int) -> sparse.csr_array[np.float64]:
        """(N·T, width): how many answers to each task's microtask fall in each column."""
        cells = self._cell.astype(np.int32), columns.astype(np.int32)
        shape = self.sources[1] * self.task_count, width
        return sparse.csr_array((np.ones(len(self)), cells), shape=shape)


def without_skips(responses: Responses) -> BoolArray:
    """(R,): whether each response answered all that it was asked."""
    full = np.ones(len(responses), dtype=bool)
    for column in responses.answers.T:
        full &= column != SKIP
    return full
