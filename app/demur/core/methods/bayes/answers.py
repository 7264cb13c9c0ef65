"""Definitive answers as flat columns, and sums over them by task and by source."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import SKIP, Scheme
from demur.core.methods.bayes.copies.groups import Group, weights_of

# A round number: 64 KB of floats.
_BLOCK_CELLS = 2**13


@dataclass(frozen=True, eq=False)
class Answers:
    """The definitive answers, as (A,) columns.

    A *source* is a worker column, on one microtask, in one kind of response: with a skip or
    without. Answers from the same source share their parameters.
    """

    response: IntArray
    task: IntArray
    microtask: IntArray
    option: IntArray
    source: IntArray
    """A flat position in `sources`."""
    sources: tuple[int, int, int]
    """(F, N, J). F is 2 where the two kinds of response are told apart, and else 1."""
    task_count: int
    option_count: int
    """K, for the microtask with the most options."""
    weight: FloatArray | None = None
    """What each answer counts for in every sum below, if not 1. See `copies`."""

    @classmethod
    def of(
        cls,
        scheme: Scheme,
        responses: Responses,
        column: IntArray,
        F: int,
        J: int,
        groups: Sequence[Group] = (),
    ) -> Answers:
        N = len(scheme.microtasks)
        given = [np.flatnonzero(answers >= 0) for answers in responses.answers.T]
        response, microtask = np.concatenate(given), np.repeat(np.arange(N), list(map(len, given)))
        full = without_skips(responses)[response] if F == 2 else 0
        weights = weights_of(groups, responses)
        return cls(
            response=response,
            task=responses.task.take(response),
            microtask=microtask,
            option=responses.answers.take(response * N + microtask).astype(np.intp),
            source=(full * N + microtask) * J + column.take(response),
            sources=(F, N, J),
            task_count=responses.task_count,
            option_count=int(scheme.option_counts.max()),
            weight=None if weights is None else weights[response, microtask],
        )

    def __len__(self) -> int:
        return len(self.task)

    @property
    def source_count(self) -> int:
        return int(np.prod(self.sources))

    def weighted(self, values: FloatArray | None = None) -> FloatArray | None:
        """The (A,) values times the answers' weights. As in `np.bincount`, None stands for ones."""
        if self.weight is None:
            return values
        return self.weight if values is None else values * self.weight

    def by_source(self, values: FloatArray | None = None) -> FloatArray:
        """(F, N, J): the sum of the (A,) values for each source, or the number of its answers."""
        sums = np.bincount(self.source, self.weighted(values), self.source_count)
        return sums.astype(float).reshape(self.sources)

    def by_task(self, values: FloatArray | None = None) -> FloatArray:
        """(N, T): the sum of the (A,) values for each microtask of each task, or their number."""
        N, T = self.sources[1], self.task_count
        return np.bincount(self._cell, self.weighted(values), N * T).astype(float).reshape(N, T)

    @cached_property
    def votes(self) -> FloatArray:
        """(K, N, T): how often each option was given."""
        K, N, T = self.option_count, self.sources[1], self.task_count
        votes = np.bincount(self.option * (N * T) + self._cell, self.weight, K * N * T)
        return votes.astype(float).reshape(K, N, T)

    def add_up(self, table: FloatArray) -> FloatArray:
        """(Z, N, T): each task's sum over its answers of a (K, Z, F, N, J) table."""
        Z = table.shape[1]
        sums = self._by_option @ np.moveaxis(table, 1, -1).reshape(-1, Z)
        return _transposed(sums).reshape(Z, self.sources[1], self.task_count)

    def count(self, weights: FloatArray) -> FloatArray:
        """(K, Z, F, N, J): the answers of each source, weighed by their tasks' (Z, N, T)."""
        Z = len(weights)
        counts = self._by_option.T @ _transposed(weights.reshape(Z, -1))
        return np.moveaxis(counts.reshape(self.option_count, *self.sources, Z), -1, 1).copy()

    def add_up_sources(self, table: FloatArray) -> FloatArray:
        """(K, Z, N, T): as `add_up`, but every row counts, whichever option was given."""
        K, Z = table.shape[:2]
        sums = self._by_source @ table.reshape(K * Z, -1).T
        return _transposed(sums).reshape(K, Z, self.sources[1], self.task_count)

    def count_sources(self, weights: FloatArray) -> FloatArray:
        """(K, Z, F, N, J): as `count`, for (K, Z, N, T) weights, whichever option was given."""
        K, Z = weights.shape[:2]
        counts = self._by_source.T @ _transposed(weights.reshape(K * Z, -1))
        return _transposed(counts).reshape(K, Z, *self.sources)

    @cached_property
    def _cell(self) -> IntArray:
        return self.microtask * self.task_count + self.task

    @cached_property
    def _by_option(self) -> sparse.csr_array[np.float64]:
        """(N·T, K·F·N·J): how often each source gave each option, on each task's microtask."""
        columns = self.option * self.source_count + self.source
        cells = self._cell.astype(np.int32), columns.astype(np.int32)
        shape = self.sources[1] * self.task_count, self.option_count * self.source_count
        weight = np.ones(len(self)) if self.weight is None else self.weight.astype(np.float64)
        return sparse.csr_array((weight, cells), shape=shape)

    @cached_property
    def _by_source(self) -> sparse.csr_array[np.float64]:
        """(N·T, F·N·J)"""
        given, width = self._by_option, self.source_count
        cells = given.data, given.indices % width, given.indptr
        return sparse.csr_array(cells, shape=(given.shape[0], width))


def _transposed(table: FloatArray) -> FloatArray:
    """A copy, made in blocks that stay in the processor's cache: several times as fast."""
    result, step = np.empty(table.shape[::-1]), max(_BLOCK_CELLS // max(min(table.shape), 1), 1)
    for start in range(0, max(table.shape), step):
        block = slice(start, start + step)
        if len(table) > table.shape[1]:
            result[:, block] = table[block].T
        else:
            result[block] = table[:, block].T
    return result


def without_skips(responses: Responses) -> BoolArray:
    """(R,): whether each response answered all that it was asked."""
    full = np.ones(len(responses), dtype=bool)
    for column in responses.answers.T:
        full &= column != SKIP
    return full
