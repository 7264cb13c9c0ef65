"""From a posterior that trusts the model to a confidence that allows for its faults.

    P(class) = (1 − doubt) · softmax(log posterior / temperature + shift) + doubt / M

Where workers err together, the class that the crowd agrees on is not always the true one, and no
amount of agreement can show how often. Without gold, the temperature and the doubt therefore follow
the correlation between errors. Gold corrects both, and shifts classes that the crowd over-reports.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from demur.core.arrays import Arrays, BoolArray, FloatArray, IntArray
from demur.core.data.responses import NO_GOLD
from demur.core.methods.bayes.correlation import Correlation
from demur.core.methods.bayes.truths import softmax

# These three were chosen on real crowds. Nothing in a crowd's own answers could set them.
_HEAT_PER_CORRELATION = 25.0
_HOTTEST = 4.0
_MOST_DOUBT = 0.05
_LEAST_DOUBT = 1e-4
# Until enough pairs of answers say otherwise, errors are taken to be slightly correlated.
_PRIOR_CORRELATION = 0.02
_PRIOR_PAIRS = 1_000.0

# The optimiser's last digits depend on the order of tasks.
_DECIMALS = 3


@dataclass(frozen=True, eq=False)
class Calibration:
    temperature: float
    doubt: float
    shifts: FloatArray
    """(M,)"""

    @classmethod
    def of(cls, correlation: Correlation, M: int) -> Calibration:
        total = max(correlation.rho, 0) * correlation.pairs + _PRIOR_CORRELATION * _PRIOR_PAIRS
        rho = total / (correlation.pairs + _PRIOR_PAIRS)
        temperature = min(1 + _HEAT_PER_CORRELATION * rho, _HOTTEST)
        return cls(temperature, max(_MOST_DOUBT * (1 - 1 / temperature), _LEAST_DOUBT), np.zeros(M))

    def scores(self, log_posterior: FloatArray) -> FloatArray:
        """(M, T)"""
        return log_posterior / self.temperature + self.shifts[:, None]

    def probabilities(self, scores: FloatArray) -> FloatArray:
        return softmax(scores) * (1 - self.doubt) + self.doubt / len(scores)

    def corrected(self, log_posterior: FloatArray, gold: IntArray) -> Calibration:
        """The likeliest calibration near this one, given an (M, T) posterior blind to gold."""
        # Imported here, since it is slow to load and most fits have no gold.
        from scipy.optimize import minimize

        scores, known = self.scores(log_posterior - log_posterior.max(axis=0)), gold != NO_GOLD
        # Priors on each correction. The less workers err together, the less there is to correct.
        distrust = 1 - 1 / self.temperature
        shift_spread = distrust if _look_alike(softmax(scores), known) else 0.0
        spreads = np.r_[0.1 + 0.8 * distrust, 1.5, np.full(len(scores), shift_spread)]
        start = np.r_[0.0, logit(self.doubt), self.shifts]
        scores, classes = scores[:, known], gold[known]

        def loss(standard: FloatArray) -> tuple[float, FloatArray]:
            fit, gradient = _log_likelihood(start + standard * spreads, scores, classes)
            return float(standard @ standard) / 2 - fit, standard - gradient * spreads

        best = minimize(loss, 0 * start, jac=True, method="L-BFGS-B", bounds=[(-8, 8)] * len(start))
        found = (start + best.x * spreads).round(_DECIMALS)
        return Calibration(self.temperature * math.exp(found[0]), float(expit(found[1])), found[2:])

    def state(self) -> Arrays:
        return {"calibration": np.r_[self.temperature, self.doubt, self.shifts]}

    @classmethod
    def restore(cls, state: Arrays) -> Calibration:
        values = state["calibration"]
        return cls(float(values[0]), float(values[1]), values[2:])


def _log_likelihood(
    values: FloatArray, scores: FloatArray, classes: IntArray
) -> tuple[float, FloatArray]:
    """Of the gold classes, with its gradient in the log temperature, logit doubt and shifts."""
    (M, T), doubt = scores.shape, expit(values[1])
    cooled, true = scores * np.exp(-values[0]), (classes, np.arange(T))
    chances = softmax(cooled + values[2:, None])
    likelihood = (1 - doubt) * chances[true] + doubt / M
    trusted = (1 - doubt) * chances[true] / likelihood
    slope = -chances * trusted
    slope[true] += trusted
    gradient = np.r_[-np.vdot(slope, cooled), (1 - trusted - doubt).sum(), slope.sum(axis=1)]
    return float(np.log(likelihood).sum()), gradient


def _look_alike(chances: FloatArray, gold: BoolArray) -> bool:
    """Whether the crowd sees the same mix of classes in gold tasks as in the others, by a χ² test.

    If not, gold was chosen by class, and must not teach how common each class is.
    """
    M, counts = len(chances), np.array([gold.sum(), (~gold).sum()])
    if counts.min() == 0:
        return False
    gap = chances[:, gold].mean(axis=1) - chances[:, ~gold].mean(axis=1)
    chi_squared = (gap**2 / (chances.var(axis=1) * (1 / counts).sum() + 1e-12)).mean() * (M - 1)
    return bool(chi_squared < M - 1 + 2 * np.sqrt(2 * (M - 1)))
