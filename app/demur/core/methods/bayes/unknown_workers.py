"""What the answers in one response say of each other, when its worker is a stranger.

A view takes a stranger's answers one by one. But they come from one person, who knows each answer
with chance κ and else guesses, or who gives one option throughout. A response that fits a class
everywhere is therefore better evidence than its parts, and one that fits half of it may be none.
The correction is the log of a response's chance under that mixture over the product of its answers'
chances, so it leaves to the view all that the view knows of single answers.

Chances are relative to guessing. Tables have a row for each class and a column for each pattern.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.data.scores import sum_by_task
from demur.core.methods.bayes.answers import without_skips
from demur.core.methods.bayes.truths import Truths

COMPETENCES = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.88, 0.97])

_PRIOR_SHARES = np.array([1, 1, 2, 4, 4, 3, 2, 1]) / 18
_PRIOR_HABIT_SHARE = 0.02
_PRIOR_RESPONSES = 20.0
_INNER_ROUNDS = 5


class _Patterns:
    """P rows of answers, held against each class."""

    def __init__(self, scheme: Scheme, truths: Truths, answers: IntArray) -> None:
        self.answers, self._truths = answers, truths
        N, given = len(scheme.microtasks), answers >= 0
        self._microtask = np.repeat(np.arange(N), truths.widths)
        option = np.arange(truths.count) - truths.starts[self._microtask]
        self._applies = (option < scheme.option_counts[self._microtask])[:, None]
        self._matches = answers.T[self._microtask] == option[:, None]
        wrong = given.T[self._microtask] & self._applies & ~self._matches
        self.marks = truths.scores(self._matches * (N + 1.0) + wrong).astype(np.intp)
        """(M, P): the right answers times N + 1, plus the wrong ones."""
        self.lengths, self.highest = given.sum(axis=1), answers.max(axis=1, initial=0)
        self.uniform = (~given | (answers == self.highest[:, None])).all(axis=1)

    def add_up(self, right: FloatArray, wrong: FloatArray, neither: FloatArray) -> FloatArray:
        """(M, P): the sum over a pattern's answers of three (K,) tables, by the option given."""
        given = self.answers.T[self._microtask]
        right, wrong, neither = (np.append(t, [0, 0])[given] for t in (right, wrong, neither))
        cells = np.where(self._matches, right, np.where(self._applies, wrong, neither))
        return self._truths.scores(cells)


@dataclass(frozen=True, eq=False)
class Strangers:
    scheme: Scheme
    shares: FloatArray
    """(2, G + K): among responses with a skip and those without, the share at each of COMPETENCES,
    and then the share that gives each option throughout."""

    def scores(self, responses: Responses, strange: BoolArray) -> FloatArray:
        """(M, T): the correction for the (R,) `strange` responses to each task."""
        full, several = without_skips(responses), strange & (responses.lengths >= 2)
        scores = np.zeros((len(self.scheme.classes), responses.task_count))
        for f, rows in enumerate((several & ~full, several & full)):

            def correction(answers: IntArray, shares: FloatArray = self.shares[f]) -> FloatArray:
                return self.correction(_Patterns(self.scheme, self.truths, answers), shares)

            if rows.any():
                scores += sum_by_task(self.scheme, responses, np.flatnonzero(rows), correction)
        return scores

    @cached_property
    def truths(self) -> Truths:
        return Truths(self.scheme)

    def correction(self, patterns: _Patterns, shares: FloatArray) -> FloatArray:
        K, (knowing, habit) = self._options, np.split(shares, [len(COMPETENCES)])
        apart = (
            np.log(knowing @ each + K * habit)
            for each in (1 + COMPETENCES * (K - 1), 1 - COMPETENCES, np.ones_like(knowing))
        )
        return np.log(self._likelihood(patterns, shares)[0]) - patterns.add_up(*apart)

    def improved(self, patterns: _Patterns, shares: FloatArray, counts: FloatArray) -> FloatArray:
        """The shares after a round of EM, given how often each pattern met each class."""
        total, by_habit = self._likelihood(patterns, shares)
        weights, G = counts / total, len(COMPETENCES)
        by_marks = np.bincount(patterns.marks.ravel(), weights.ravel(), self._by_marks.shape[1])
        habits = np.bincount(patterns.highest, weights.sum(axis=0) * by_habit, len(shares) - G)
        found = np.r_[shares[:G] * (self._by_marks @ by_marks), habits]
        found += _PRIOR_RESPONSES * prior_shares(self.scheme)
        return np.asarray(found / found.sum())

    def _likelihood(self, patterns: _Patterns, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """(M, P), and the (P,) part of it that is habit."""
        knowing, habit = np.split(shares, [len(COMPETENCES)])
        by_habit = patterns.uniform * habit[patterns.highest] * self._options**patterns.lengths
        return (knowing @ self._by_marks)[patterns.marks] + by_habit, by_habit

    @cached_property
    def _options(self) -> float:
        """K, or its harmonic mean where microtasks differ."""
        return float(1 / np.mean(1 / self.scheme.option_counts))

    @cached_property
    def _by_marks(self) -> FloatArray:
        """(G, marks): the chance of a pattern at each competence."""
        N, kappa = len(self.scheme.microtasks), COMPETENCES[:, None]
        right, wrong = np.divmod(np.arange((N + 1) ** 2), N + 1)
        return np.asarray((1 + kappa * (self._options - 1)) ** right * (1 - kappa) ** wrong)


def prior_shares(scheme: Scheme) -> FloatArray:
    K = int(scheme.option_counts.max())
    return np.append(_PRIOR_SHARES * (1 - _PRIOR_HABIT_SHARE), np.full(K, _PRIOR_HABIT_SHARE / K))


class StrangersLearner:
    def __init__(self, scheme: Scheme, responses: Responses, strange: BoolArray) -> None:
        self.strangers = Strangers(scheme, np.tile(prior_shares(scheme), (2, 1)))
        full, several = without_skips(responses), strange & (responses.lengths >= 2)
        self._groups = [self._group(responses.rows(several & rows)) for rows in (~full, full)]

    def expect(self) -> FloatArray:
        """(M, T)"""
        strangers = self.strangers
        pairs = zip(self._groups, strangers.shares, strict=True)
        short, full = (
            in_task @ strangers.correction(p, shares).T for (p, in_task), shares in pairs
        )
        return np.asarray((short + full).T)

    def maximise(self, posterior: FloatArray) -> None:
        shares = self.strangers.shares.copy()
        for f, (patterns, in_task) in enumerate(self._groups):
            counts = (in_task.T @ posterior.T).T
            for _ in range(_INNER_ROUNDS):
                shares[f] = self.strangers.improved(patterns, shares[f], counts)
        self.strangers = replace(self.strangers, shares=shares)

    def _group(self, responses: Responses) -> tuple[_Patterns, sparse.csr_array[np.float64]]:
        """The distinct patterns, and the (T, P) number of times that each task got each."""
        answers = np.ascontiguousarray(responses.answers)
        as_bytes = answers.view(f"V{answers.itemsize * answers.shape[1]}").ravel()
        _, first, pattern = np.unique(as_bytes, return_index=True, return_inverse=True)
        cells = np.ones(len(responses)), (responses.task, pattern)
        in_task = sparse.csr_array(cells, shape=(responses.task_count, len(first)))
        return _Patterns(self.strangers.scheme, self.strangers.truths, answers[first]), in_task
