"""Calibration: from the model's posterior, which is too sure on real crowds, to a confidence.

    P(class) = (1 − doubt) · softmax(log posterior / temperature) + doubt / M

Where workers err together, the class that they agree on is not always the true one, and agreement
cannot show how often. The temperature and the doubt therefore follow the correlation between
errors. Experts' verdicts do better: see `correction`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import Arrays, FloatArray, inner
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

    @classmethod
    def of(cls, correlation: Correlation) -> Calibration:
        total = max(correlation.rho, 0) * correlation.pairs + _PRIOR_CORRELATION * _PRIOR_PAIRS
        rho = total / (correlation.pairs + _PRIOR_PAIRS)
        temperature = min(1 + _TEMPERATURE_PER_CORRELATION * rho, _MOST_TEMPERATURE)
        return cls(temperature, max(_MOST_DOUBT * (1 - 1 / temperature), _LEAST_DOUBT))

    def scores(self, log_posterior: FloatArray) -> FloatArray:
        """(M, T)"""
        return log_posterior / self.temperature

    def probabilities(self, scores: FloatArray) -> FloatArray:
        return softmax(scores) * (1 - self.doubt) + self.doubt / len(scores)

    def state(self) -> Arrays:
        return {"calibration": np.r_[self.temperature, self.doubt]}

    @classmethod
    def restore(cls, state: Arrays) -> Calibration:
        return cls(*state["calibration"].tolist())
