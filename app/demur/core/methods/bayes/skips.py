"""Skips as evidence of the truth, on the microtasks where the data shows that they are.

Each task has its own skip rate, one of RATES, so twenty skips of one hard task are not twenty
independent signs. What can differ between truths is how often each rate occurs.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import NOT_ASKED, SKIP, Scheme
from demur.core.methods.bayes.truths import TruthIndex, softmax

# A grid from almost never to almost always.
RATES = np.array([0.003, 0.03, 0.1, 0.25, 0.45, 0.65, 0.85, 0.98])

# Round numbers: the weight of the prior, in tasks, and the rounds of EM.
_PRIOR_TASKS = 4.0
_ROUNDS = 20
# The gain in log likelihood that each extra truth must bring before skips count.
_PENALTY = 4.0


@dataclass(frozen=True, eq=False)
class Skips:
    truths: TruthIndex
    informative: IntArray
    """The microtasks whose skips count."""
    shares: FloatArray
    """(rows, H): how often each of RATES occurs under each row of `truths`."""

    def scores(self, responses: Responses) -> FloatArray:
        """(M, T): the log likelihood of each task's skips under each class."""
        evidence = np.zeros((self.truths.count, responses.task_count))
        for i, likelihood in _rate_likelihoods(responses, self.informative):
            rows = self.truths.rows_of(i)
            evidence[rows] = np.log(self.shares[rows] @ likelihood)
        return self.truths.class_scores(evidence)


def fit_skips(scheme: Scheme, responses: Responses, posterior: FloatArray) -> Skips:
    """Learn from the (M, T) posterior that the answers and gold gave."""
    truths = TruthIndex(scheme)
    shares = np.full((truths.count, len(RATES)), 1 / len(RATES))
    chances, informative = truths.row_chances(posterior), []
    skipped = np.flatnonzero((responses.answers == SKIP).any(axis=0))
    for i, likelihood in _rate_likelihoods(responses, skipped):
        rows = truths.rows_of(i)
        pooled = _shares(np.ones((1, responses.task_count)), likelihood, shares[rows][:1])
        by_truth = _shares(chances[rows], likelihood, pooled)
        mixed = (chances[rows] * (by_truth @ likelihood)).sum(axis=0)
        # Both hypotheses get as many rounds, so that only their difference is credited.
        together = _shares(np.ones((1, responses.task_count)), likelihood, pooled) @ likelihood
        gain = np.log(mixed / together[0]).sum()
        extra_truths = int((chances[rows].sum(axis=1) >= 1).sum()) - 1
        belief = expit(gain - _PENALTY * max(extra_truths, 1))
        if belief > 0.2:
            shares[rows] = belief * by_truth + (1 - belief) * pooled
            informative.append(i)
    return Skips(truths, np.array(informative, dtype=np.intp), shares)


def _shares(chances: FloatArray, likelihood: FloatArray, prior: FloatArray) -> FloatArray:
    """(Z, H): by EM, from the (Z, T) chance of each truth and the (1, H) prior shares."""
    shares = np.repeat(prior, len(chances), axis=0)
    for _ in range(_ROUNDS):
        weights = chances / (chances * (shares @ likelihood)).sum(axis=0)
        counts = shares * (weights @ likelihood.T) + _PRIOR_TASKS * prior
        shares = counts / counts.sum(axis=1, keepdims=True)
    return shares


def _rate_likelihoods(
    responses: Responses, microtasks: IntArray
) -> Iterator[tuple[int, FloatArray]]:
    """For each microtask, the (H, T) relative likelihood of each rate."""
    for i in microtasks.tolist():
        column, T = responses.answers[:, i], responses.task_count
        skips = np.bincount(responses.task, column == SKIP, T)
        asked = np.bincount(responses.task, column != NOT_ASKED, T)
        yield i, softmax(np.outer(np.log(RATES), skips) + np.outer(np.log1p(-RATES), asked - skips))
