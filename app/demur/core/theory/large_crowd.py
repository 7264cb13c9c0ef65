"""P_c for large honest crowds, where a microtask's sum is close to normal."""

from __future__ import annotations

import math
from statistics import NormalDist


def large_crowd_accuracy(W: int, N: int, m: float, mu: float) -> float:
    """With skips allowed, and each response weighed μ⁻ⁿ."""
    if m == 1:
        return 0.5**N
    g = (1 - (1 - mu) * m) ** 2 / (1 - (1 - mu**2) * m)
    f = (1 - m) * (2 * mu - 1) ** 2 * g ** (N - 1)
    return _bit_accuracy(W, f, mu) ** N


def large_crowd_forced_accuracy(W: int, N: int, m: float, mu: float) -> float:
    """With a coin toss in place of each skip, and a majority vote."""
    right = mu + m * (0.5 - mu)
    return _bit_accuracy(W, (2 * right - 1) ** 2, right) ** N


def _bit_accuracy(W: int, f: float, right: float) -> float:
    """Φ(√(W / (1/f − 1))), where f is a vote's squared mean over its mean square."""
    z = math.inf if f >= 1 else math.sqrt(W * f / (1 - f))
    return NormalDist().cdf(math.copysign(z, right - 0.5))
