"""Definitive answers as flat columns, and the link between classes and right options."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from demur.core.arrays import FloatArray, IntArray
from demur.core.responses import Responses
from demur.core.scheme import NOT_APPLICABLE, SKIP, Scheme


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
    """(F, N, J): short and full-length responses (F = 2) or all alike (F = 1), microtasks, and
    worker columns."""
    task_count: int
    option_count: int
    """K, for the microtask with the most options."""

    @classmethod
    def of(cls, scheme: Scheme, responses: Responses, column: IntArray, F: int, J: int) -> Answers:
        N = len(scheme.microtasks)
        microtask, response = np.nonzero(responses.answers.T >= 0)
        full = skips_in(responses)[response] == 0 if F == 2 else 0
        return cls(
            response=response,
            task=responses.task[response].astype(np.intp),
            microtask=microtask,
            option=responses.answers[response, microtask].astype(np.intp),
            source=(full * N + microtask) * J + column[response],
            sources=(F, N, J),
            task_count=responses.task_count,
            option_count=int(scheme.option_counts.max()),
        )

    @property
    def source_count(self) -> int:
        return int(np.prod(self.sources))

    def by_source(self, values: FloatArray | None = None) -> FloatArray:
        """(F, N, J): the sum of the (A,) values for each source, or the number of its answers."""
        sums = np.bincount(self.source, values, self.source_count)
        return sums.astype(float).reshape(self.sources)

    def add_up(self, table: FloatArray) -> FloatArray:
        """(N, Z, S, T): each task's sum over its answers of a (K, Z, S, F, N, J) table."""
        _, Z, S, _, N, _ = table.shape
        sums = self._incidence @ table.transpose(0, 3, 4, 5, 1, 2).reshape(-1, Z * S)
        return np.array(sums.reshape(N, self.task_count, Z, S).transpose(0, 2, 3, 1), order="C")

    def count(self, weights: FloatArray) -> FloatArray:
        """(K, Z, S, F, N, J): the answers of each source, weighed by their tasks' (N, Z, S, T)."""
        N, Z, S, T = weights.shape
        counts = self._incidence.T @ weights.transpose(0, 3, 1, 2).reshape(N * T, Z * S)
        shape = (self.option_count, *self.sources, Z, S)
        return np.array(counts.reshape(shape).transpose(0, 4, 5, 1, 2, 3), order="C")

    @cached_property
    def _incidence(self) -> sparse.csr_array[np.float64]:
        """(N·T, K·F·N·J): how often each source gave each option, on each task's microtask."""
        rows = self.microtask * self.task_count + self.task
        columns = self.option * self.source_count + self.source
        shape = self.sources[1] * self.task_count, self.option_count * self.source_count
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def skips_in(responses: Responses) -> IntArray:
    """(R,): the number of skips in each response."""
    skips = np.zeros(len(responses), dtype=np.int8)
    for column in responses.answers.T:
        skips += column == SKIP
    return skips


class Truths:
    """A row for each thing that can be true of each microtask: an option is right, or none is."""

    def __init__(self, scheme: Scheme, widths: IntArray) -> None:
        """Each microtask gets `widths` rows, of which the last stands for "does not apply"."""
        self._widths = widths
        self.starts = np.cumsum(widths) - widths
        self.count = int(widths.sum())
        self.rows = self.starts + np.where(scheme.code == NOT_APPLICABLE, widths - 1, scheme.code)
        M, N = self.rows.shape
        cells = np.ones(M * N), self.rows.ravel(), np.arange(M + 1) * N
        self._of_class = sparse.csr_array(cells, shape=(M, self.count))
        self._classes_of = self._of_class.T.tocsr()

    def of_microtask(self, i: int) -> slice:
        return slice(self.starts[i], self.starts[i] + self._widths[i])

    def scores(self, evidence: FloatArray) -> FloatArray:
        """(M, T): for each class, the sum of its rows of the (rows, T) evidence."""
        return np.asarray(self._of_class @ evidence)

    def chances(self, posterior: FloatArray) -> FloatArray:
        """(rows, T): the chance that each row is true, from the (M, T) chance of each class."""
        return np.asarray(self._classes_of @ posterior)


def softmax(scores: FloatArray, axis: int = 0) -> FloatArray:
    chances: FloatArray = np.exp(scores - scores.max(axis=axis, keepdims=True))
    chances /= chances.sum(axis=axis, keepdims=True)
    return chances
