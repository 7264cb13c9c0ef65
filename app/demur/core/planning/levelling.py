"""How accuracy rises with more responses when workers err together, and where it levels off.

If two answers to a task are correlated by ρ in whether they are right, n of them are worth
n / (1 + (n − 1)ρ) independent ones (Kish's design effect), and so never more than 1 / ρ. The right
class leads a rival by about d standard deviations, where d grows as the root of that worth. It has
to win k such contests:

    accuracy = Φ(d)ᵏ

The present accuracy sets d. This form was chosen on the fifteen public crowds in `shared/crowds`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import NOT_APPLICABLE
from demur.core.data.votes import tally_votes
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import MOST_CONFIDENCE

# About the median ρ of the development crowds. It stands in where few answers share a task.
_TYPICAL_CORRELATION = 0.2
# Judgements: the pairs of answers that the priors on ρ, and on the number of rivals, count as.
_PRIOR_PAIRS = 30
_PRIOR_WRONG_PAIRS = 5

_NORMAL = NormalDist()


@dataclass(frozen=True)
class Levelling:
    correlation: float
    """ρ"""
    contests: float
    """k: log₂ of the number of classes that compete for a task."""
    answering: float
    """The share of responses that are not all skips."""

    @classmethod
    def of(cls, fit: Fit, responses: Responses, chances: FloatArray) -> Levelling:
        """Measured against the (T, M) chances of each class. A task whose row is 0 is left out."""
        scheme, weights = fit.scheme, np.abs(fit.model.weigh(responses))
        # The paper's weights can be too large to square.
        weights /= weights.max() or 1.0
        tallies = (tally_votes(scheme, responses, each) for each in (weights, weights**2))
        together = apart = pairs = contests = 0.0
        for right, votes, squares in zip(scheme.code.T, *tallies, strict=True):
            truth = np.zeros(votes.weights.shape)
            np.add.at(truth.T, right[right != NOT_APPLICABLE], chances.T[right != NOT_APPLICABLE])
            covariance, variance = _moments(truth, votes.weights, squares.weights)
            together, apart = together + covariance, apart + variance
            n = votes.counts.sum(axis=1)
            pairs += float(truth.sum(axis=1) @ (n * (n - 1) / 2))
            applies = truth.sum() / chances.sum()
            contests += applies * math.log2(1 + _rivals(truth, votes.counts.astype(float)))

        measured = min(max(together / apart, 0.0), 1.0) if apart > 0 else _TYPICAL_CORRELATION
        return cls(
            (measured * pairs + _TYPICAL_CORRELATION * _PRIOR_PAIRS) / (pairs + _PRIOR_PAIRS),
            min(max(contests, 1.0), math.log2(len(scheme.classes))),
            float(np.mean(responses.lengths > 0)),
        )

    def rise(self, accuracy: float, present: int, W: int) -> float:
        """What W responses a task add to the `accuracy` of the `present` number."""
        k = self.contests
        # A crowd that is no better than chance gains nothing.
        d = _NORMAL.inv_cdf(min(max(accuracy ** (1 / k), 0.5), MOST_CONFIDENCE))
        grown = d * math.sqrt(self._worth(W) / self._worth(present))
        return float(_NORMAL.cdf(grown) ** k - _NORMAL.cdf(d) ** k)

    def _worth(self, W: int) -> float:
        """In independent responses, on a task where at least one of the W answers something."""
        n = W * self.answering / (1 - (1 - self.answering) ** W)
        return n / (1 + (n - 1) * self.correlation)


def _moments(truth: FloatArray, votes: FloatArray, squares: FloatArray) -> tuple[float, float]:
    """The covariance of being right, and its variance, each summed over weighted pairs of answers.

    The (T, K) tables hold each option's chance of being right, its weight, and its squared weights.
    """
    total, total_squares = votes.sum(axis=1, keepdims=True), squares.sum(axis=1, keepdims=True)
    if not (answered := (truth * total).sum()):
        return 0.0, 0.0
    mu = (truth * votes).sum() / answered
    with_itself = squares * (1 - mu) ** 2 + (total_squares - squares) * mu**2
    covariance = (truth * ((votes - total * mu) ** 2 - with_itself)).sum()
    return float(covariance), float((truth * (total**2 - total_squares)).sum() * mu * (1 - mu))


def _rivals(truth: FloatArray, counts: FloatArray) -> float:
    """How many options a task's mistakes spread over: 1 / the chance that two of them agree."""
    alike, wrong = counts * (counts - 1), counts.sum(axis=1, keepdims=True) - counts
    agreeing = (truth * (alike.sum(axis=1, keepdims=True) - alike)).sum()
    pairs, most = (truth * wrong * (wrong - 1)).sum(), counts.shape[1] - 1
    return float(min((pairs + _PRIOR_WRONG_PAIRS) / (agreeing + _PRIOR_WRONG_PAIRS / most), most))
