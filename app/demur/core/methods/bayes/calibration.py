"""Calibration: from the model's posterior, which is too sure on real crowds, to a confidence.

    P(class) = (1 − doubt) · softmax(log posterior / temperature + shift) + doubt / M

Where workers err together, the class that they agree on is not always the true one, and agreement
cannot show how often. Without gold, the temperature and the doubt therefore follow the correlation
between errors. Gold corrects both, and shifts classes that the crowd over-reports.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from demur.core.arrays import Arrays, BoolArray, FloatArray, IntArray, inner
from demur.core.data.responses import NO_GOLD
from demur.core.methods.bayes.truths import softmax

# These three were chosen on the ten public crowds, since a crowd's own answers cannot set them.
_TEMPERATURE_PER_CORRELATION = 25.0
_MOST_TEMPERATURE = 4.0
_MOST_DOUBT = 0.05
_LEAST_DOUBT = 1e-4
# Until enough pairs of answers say otherwise, errors are taken to be slightly correlated.
_PRIOR_CORRELATION = 0.02
_PRIOR_PAIRS = 1_000.0
# A correlation is clear if it is this many standard errors above 0, and not negligible.
_STANDARD_ERRORS = 2.0
_NEGLIGIBLE = 0.005
# The optimiser's later digits depend on the order of tasks.
_DECIMALS = 3


@dataclass(frozen=True)
class Correlation:
    """How far workers err together: the agreement that the truth does not explain."""

    rho: float
    """ρ: between two answers to one microtask of a task, in whether each is right."""
    pairs: float
    """The pairs of answers behind it, less those that it takes to find the truth."""

    @classmethod
    def of(cls, together: FloatArray, alone: FloatArray, W: FloatArray) -> Correlation:
        """From (N, T) tables: the squared sum of residuals, their sum of squares, their number."""
        others = np.maximum(W - 1, 0)
        rho = (together - alone).sum() / (inner(others, alone) + 1)
        return cls(float(rho), inner(others, np.maximum(W - 2, 0)) / 2)

    @property
    def is_clear(self) -> bool:
        return bool(self.rho * np.sqrt(self.pairs) > _STANDARD_ERRORS and self.rho > _NEGLIGIBLE)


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
        temperature = min(1 + _TEMPERATURE_PER_CORRELATION * rho, _MOST_TEMPERATURE)
        return cls(temperature, max(_MOST_DOUBT * (1 - 1 / temperature), _LEAST_DOUBT), np.zeros(M))

    def scores(self, log_posterior: FloatArray) -> FloatArray:
        """(M, T)"""
        return log_posterior / self.temperature + self.shifts[:, None]

    def probabilities(self, scores: FloatArray) -> FloatArray:
        return softmax(scores) * (1 - self.doubt) + self.doubt / len(scores)

    def corrected(self, log_posterior: FloatArray, gold: IntArray) -> Calibration:
        """The calibration that best predicts gold, given an (M, T) posterior that ignores it."""
        # Imported here, since it is slow to load and most fits have no gold.
        from scipy.optimize import minimize

        scores, known = self.scores(log_posterior - log_posterior.max(axis=0)), gold != NO_GOLD
        # Priors on each correction. The less workers err together, the less there is to correct.
        distrust = 1 - 1 / self.temperature
        shift_spread = distrust if _gold_is_typical(softmax(scores), known) else 0.0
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
    """Log P(gold classes), and its gradient in `values`: log temperature, logit doubt, shifts."""
    (M, T), doubt = scores.shape, expit(values[1])
    tempered, true = scores * np.exp(-values[0]), (classes, np.arange(T))
    chances = softmax(tempered + values[2:, None])
    likelihood = (1 - doubt) * chances[true] + doubt / M
    trusted = (1 - doubt) * chances[true] / likelihood
    slope = -chances * trusted
    slope[true] += trusted
    gradient = np.r_[-np.vdot(slope, tempered), (1 - trusted - doubt).sum(), slope.sum(axis=1)]
    return float(np.log(likelihood).sum()), gradient


def _gold_is_typical(chances: FloatArray, gold: BoolArray) -> bool:
    """Whether the crowd sees the same mix of classes in gold tasks as in the others, by a χ² test.

    If not, gold was chosen by class, and says nothing of how common each class is.
    """
    M, counts = len(chances), np.array([gold.sum(), (~gold).sum()])
    if counts.min() == 0:
        return False
    gap = chances[:, gold].mean(axis=1) - chances[:, ~gold].mean(axis=1)
    chi_squared = (gap**2 / (chances.var(axis=1) * (1 / counts).sum() + 1e-12)).mean() * (M - 1)
    return bool(chi_squared < M - 1 + 2 * np.sqrt(2 * (M - 1)))
