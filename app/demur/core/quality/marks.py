"""Running totals of checked answers, and the accuracy that they give."""

from __future__ import annotations

import numpy as np
from scipy.special import betaincinv

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import ANONYMOUS
from demur.core.fitting.labels import DECIMALS
from demur.core.quality.checks import Checks

# Each worker starts with this many answers at the crowd's accuracy.
_PRIOR_ANSWERS = 3.0


class Marks:
    """For each of J workers and N microtasks. An answer counts by the chance that it applies."""

    def __init__(self, J: int, N: int) -> None:
        self.checked, self._right, self._squares, self.gold, self.gold_right = np.zeros((5, J))
        self.checked_by_microtask, self.right_by_microtask = np.zeros((2, N))

    def add(self, checks: Checks) -> None:
        right = checks.applies * checks.right
        self.checked_by_microtask[checks.microtask] += checks.applies.sum()
        self.right_by_microtask[checks.microtask] += right.sum()
        for total, values in (
            (self.checked, checks.applies),
            (self._right, right),
            (self._squares, right * checks.right),
            (self.gold, checks.gold * checks.applies),
            (self.gold_right, checks.gold * right),
        ):
            total += by_worker(checks.worker, values, len(total))

    def accuracies(self, chosen: BoolArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The mean and the 95% interval of a beta posterior, for each chosen worker."""
        crowd = (self.right_by_microtask.sum() + 1) / (self.checked_by_microtask.sum() + 2)
        n, right, squares = self.checked[chosen], self._right[chosen], self._squares[chosen]
        mu = (right + _PRIOR_ANSWERS * crowd) / (n + _PRIOR_ANSWERS)
        # An answer whose task is in doubt tells less than a marked one. Its share of a marked
        # answer's information is 1 − p(1 − p) / μ(1 − μ), for a chance p of being right.
        lost = (right - squares) / (mu * (1 - mu))
        size = np.maximum(n - lost, 0) + _PRIOR_ANSWERS
        low, high = (betaincinv(size * mu + 0.5, size * (1 - mu) + 0.5, q) for q in (0.025, 0.975))
        return mu, np.minimum(low, mu), np.maximum(high, mu)


def by_worker(worker: IntArray, values: FloatArray | IntArray | None, J: int) -> FloatArray:
    """(J,): each known worker's sum of the values, or their number of rows."""
    return np.bincount(worker - ANONYMOUS, values, J + 1)[1:].astype(float)


def share(part: float, whole: float) -> float | None:
    """part / whole, rounded; None where there is nothing to take a share of."""
    return round(float(part / whole), DECIMALS) if whole > 0 else None
