"""Calibration: from the model's posterior, which is too sure on real crowds, to a confidence.

    P(class) = (1 − doubt) · softmax(log posterior / temperature) + doubt / M

Answers that err together say less than independent ones, and more so the more of them there are. So
a task's temperature grows with W, its answers to a microtask, and with ρ, the correlation between
errors. The class that all agree on may still be wrong, so the doubt grows with ρ too. Experts'
verdicts do better: see `correction`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import Arrays, FloatArray, inner
from demur.core.methods.bayes.truths import softmax

# These were chosen on 23 public crowds, whole and cut to fewer responses, since a crowd's own
# answers cannot set them. With an exponent below 1, each agreeing answer adds confidence.
_HEAT_PER_CORRELATION = 7.0
_EXPONENT = 0.75
# Beyond this, distractors account for the rest.
_MOST_CORRELATION = 0.07
_MOST_DOUBT = 0.05
_LEAST_DOUBT = 1e-4
# From this ρ, shared errors cost half of the evidence of about six answers.
_HALVING_CORRELATION = 0.04
# Until enough answers say otherwise, errors are taken to be slightly correlated. That takes many
# tasks as well as many pairs: on a few, the fit can explain shared errors away by its labels.
# The square of the tasks counts, so that a large independent crowd is soon believed.
_PRIOR_CORRELATION = 0.03
_PRIOR_PAIRS = 1_000.0
_PRIOR_TASKS = 200.0
# A correlation is clear if it is this many standard errors above 0, and not negligible.
_STANDARD_ERRORS = 2.0
_NEGLIGIBLE = 0.005
_TINY = 1e-9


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
    rho: float

    @classmethod
    def of(cls, measured: Correlation, task_count: int) -> Calibration:
        prior = _PRIOR_PAIRS / (measured.pairs + _TINY) + (_PRIOR_TASKS / max(task_count, 1)) ** 2
        return cls((max(measured.rho, 0) + prior * _PRIOR_CORRELATION) / (1 + prior))

    @property
    def severity(self) -> float:
        """The temperature of a task with about six answers."""
        return 1 + self.rho / _HALVING_CORRELATION

    @property
    def doubt(self) -> float:
        return max(_MOST_DOUBT * (1 - 1 / self.severity), _LEAST_DOUBT)

    def temperatures(self, W: FloatArray) -> FloatArray:
        heat = _HEAT_PER_CORRELATION * min(self.rho, _MOST_CORRELATION)
        return np.asarray(1 + heat * W**_EXPONENT)

    def probabilities(self, scores: FloatArray) -> FloatArray:
        """(M, T), from scores that the temperatures have divided."""
        return softmax(scores) * (1 - self.doubt) + self.doubt / len(scores)

    def state(self) -> Arrays:
        return {"rho": np.array(self.rho)}

    @classmethod
    def restore(cls, state: Arrays) -> Calibration:
        return cls(float(state["rho"]))
