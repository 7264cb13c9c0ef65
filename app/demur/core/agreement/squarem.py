"""EM, sped up by squared extrapolation (Varadhan and Roland's SQUAREM)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray

_MOST_CYCLES = 100
_TOLERANCE = 1e-6
_STRIDE_GROWTH = 4.0


@dataclass(frozen=True, eq=False)
class Optimum:
    parameters: FloatArray
    objective: float
    converged: bool


def climb(
    step: Callable[[FloatArray], tuple[float, FloatArray]],
    start: FloatArray,
    confine: Callable[[FloatArray], FloatArray],
) -> Optimum:
    """Iterate `step`, which gives the objective at its argument and the next parameters.

    `confine` brings extrapolated parameters back into their range.
    """
    here, longest = start, _STRIDE_GROWTH
    for _ in range(_MOST_CYCLES):
        objective, once = step(here)
        change = once - here
        if np.abs(change).max() < _TOLERANCE:
            return Optimum(once, objective, converged=True)
        to_beat, twice = step(once)
        bend = twice - once - change
        ratio = np.linalg.norm(change) / max(float(np.linalg.norm(bend)), 1e-300)
        stride = min(max(float(ratio), 1.0), longest)
        reached, landed = step(confine(here + 2 * stride * change + stride**2 * bend))
        if reached < to_beat:
            here, longest = twice, max(stride / _STRIDE_GROWTH, 1.0)
        else:
            here, longest = landed, max(longest, stride * _STRIDE_GROWTH)
    return Optimum(here, step(here)[0], converged=False)
