"""A correction that judges an unknown worker's response as a whole.

A worker model takes these answers as independent. But they come from one person, who either knows
each answer with chance κ (their competence) and else guesses, or gives one constant option. So a
response that fits a class everywhere is better evidence than its answers are one by one, and one
that half fits may be none. The correction is

    log P(response) − Σ log P(answer)

under that mixture, which leaves the evidence of single answers to the worker model. Chances are
relative to guessing. Tables have a row for each class and a column for each pattern of answers.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.data.scores import sum_by_task
from demur.core.methods.bayes.answers import without_skips
from demur.core.methods.bayes.truths import TruthIndex

# A grid of κ, with a weak prior that favours the middle and counts as a few responses.
COMPETENCES = np.array([0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.88, 0.97])
_PRIOR_SHARES = np.array([1, 1, 2, 4, 4, 3, 2, 1]) / 18
_PRIOR_CONSTANT_SHARE = 0.02
_PRIOR_RESPONSES = 20.0
_INNER_ROUNDS = 5


class _Patterns:
    """P rows of answers, compared with each class."""

    def __init__(self, scheme: Scheme, truths: TruthIndex, answers: IntArray) -> None:
        self.answers, self._truths = answers, truths
        N, given = len(scheme.microtasks), answers >= 0
        self._microtask = np.repeat(np.arange(N), truths.widths)
        option = np.arange(truths.count) - truths.starts[self._microtask]
        self._applies = (option < scheme.option_counts[self._microtask])[:, None]
        self._matches = answers.T[self._microtask] == option[:, None]
        wrong = given.T[self._microtask] & self._applies & ~self._matches
        self.outcome = truths.class_scores(self._matches * (N + 1.0) + wrong).astype(np.intp)
        """(M, P): the right answers times N + 1, plus the wrong ones."""
        self.lengths, self.highest = given.sum(axis=1), answers.max(axis=1, initial=0)
        self.uniform = (~given | (answers == self.highest[:, None])).all(axis=1)

    def add_up(self, right: FloatArray, wrong: FloatArray, neither: FloatArray) -> FloatArray:
        """(M, P): the sum over a pattern's answers of three (K,) tables, by the option given."""
        given = self.answers.T[self._microtask]
        right, wrong, neither = (np.append(t, [0, 0])[given] for t in (right, wrong, neither))
        cells = np.where(self._matches, right, np.where(self._applies, wrong, neither))
        return self._truths.class_scores(cells)


@dataclass(frozen=True, eq=False)
class UnknownWorkers:
    scheme: Scheme
    shares: FloatArray
    """(2, G + K): among responses with a skip and those without, the share at each of COMPETENCES,
    and then the share that gives each option throughout."""

    def scores(self, responses: Responses, unknown: BoolArray) -> FloatArray:
        """(M, T): the correction for the (R,) `unknown` responses to each task."""
        full, several = without_skips(responses), unknown & (responses.lengths >= 2)
        scores = np.zeros((len(self.scheme.classes), responses.task_count))
        for f, rows in enumerate((several & ~full, several & full)):

            def correction(answers: IntArray, shares: FloatArray = self.shares[f]) -> FloatArray:
                return self.correction(_Patterns(self.scheme, self.truths, answers), shares)

            if rows.any():
                scores += sum_by_task(self.scheme, responses, np.flatnonzero(rows), correction)
        return scores

    @cached_property
    def truths(self) -> TruthIndex:
        return TruthIndex(self.scheme)

    def correction(self, patterns: _Patterns, shares: FloatArray) -> FloatArray:
        K, (competent, constant) = self._options, np.split(shares, [len(COMPETENCES)])
        marginals = (
            np.log(competent @ each + K * constant)
            for each in (1 + COMPETENCES * (K - 1), 1 - COMPETENCES, np.ones_like(competent))
        )
        return np.log(self._likelihood(patterns, shares)[0]) - patterns.add_up(*marginals)

    def updated(self, patterns: _Patterns, shares: FloatArray, counts: FloatArray) -> FloatArray:
        """The shares after a round of EM, given how often each pattern met each class."""
        total, by_constant = self._likelihood(patterns, shares)
        weights, G = counts / total, len(COMPETENCES)
        by_outcome = np.bincount(
            patterns.outcome.ravel(), weights.ravel(), self._by_outcome.shape[1]
        )
        constant = np.bincount(patterns.highest, weights.sum(axis=0) * by_constant, len(shares) - G)
        found = np.r_[shares[:G] * (self._by_outcome @ by_outcome), constant]
        found += _PRIOR_RESPONSES * prior_shares(self.scheme)
        return np.asarray(found / found.sum())

    def _likelihood(self, patterns: _Patterns, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """(M, P), and the (P,) part of it that comes from constant workers."""
        competent, constant = np.split(shares, [len(COMPETENCES)])
        by_constant = (
            patterns.uniform * constant[patterns.highest] * self._options**patterns.lengths
        )
        return (competent @ self._by_outcome)[patterns.outcome] + by_constant, by_constant

    @cached_property
    def _options(self) -> float:
        """K, or its harmonic mean where microtasks differ."""
        return float(1 / np.mean(1 / self.scheme.option_counts))

    @cached_property
    def _by_outcome(self) -> FloatArray:
        """(G, outcomes): the chance of a pattern at each competence."""
        N, kappa = len(self.scheme.microtasks), COMPETENCES[:, None]
        right, wrong = np.divmod(np.arange((N + 1) ** 2), N + 1)
        return np.asarray((1 + kappa * (self._options - 1)) ** right * (1 - kappa) ** wrong)


def prior_shares(scheme: Scheme) -> FloatArray:
    K = int(scheme.option_counts.max())
    return np.append(
        _PRIOR_SHARES * (1 - _PRIOR_CONSTANT_SHARE), np.full(K, _PRIOR_CONSTANT_SHARE / K)
    )


class UnknownWorkersEstimator:
    def __init__(self, scheme: Scheme, responses: Responses, unknown: BoolArray) -> None:
        self.model = UnknownWorkers(scheme, np.tile(prior_shares(scheme), (2, 1)))
        full, several = without_skips(responses), unknown & (responses.lengths >= 2)
        self._groups = [self._group(responses.rows(several & rows)) for rows in (~full, full)]

    def expect(self) -> FloatArray:
        """(M, T): the correction for the responses being fitted."""
        pairs = zip(self._groups, self.model.shares, strict=True)
        short, full = (
            in_task @ self.model.correction(p, shares).T for (p, in_task), shares in pairs
        )
        return np.asarray((short + full).T)

    def maximise(self, posterior: FloatArray) -> None:
        shares = self.model.shares.copy()
        for f, (patterns, in_task) in enumerate(self._groups):
            counts = (in_task.T @ posterior.T).T
            for _ in range(_INNER_ROUNDS):
                shares[f] = self.model.updated(patterns, shares[f], counts)
        self.model = replace(self.model, shares=shares)

    def _group(self, responses: Responses) -> tuple[_Patterns, sparse.csr_array[np.float64]]:
        """The distinct patterns, and the (T, P) number of times that each task got each."""
        answers = np.ascontiguousarray(responses.answers)
        as_bytes = answers.view(f"V{answers.itemsize * answers.shape[1]}").ravel()
        _, first, pattern = np.unique(as_bytes, return_index=True, return_inverse=True)
        cells = np.ones(len(responses)), (responses.task, pattern)
        in_task = sparse.csr_array(cells, shape=(responses.task_count, len(first)))
        return _Patterns(self.model.scheme, self.model.truths, answers[first]), in_task
