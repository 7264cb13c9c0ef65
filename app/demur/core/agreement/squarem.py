"""EM, sped up by squared extrapolation (Varadhan and Roland's SQUAREM)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray

# Round numbers: when to stop, and how fast the cap on the step length grows and shrinks.
_MOST_CYCLES = 100
_TOLERANCE = 1e-6
_LENGTH_GROWTH = 4.0


@dataclass(frozen=True, eq=False)
class Optimum:
    parameters: FloatArray
    objective: float
    converged: bool


def run_em(
    step: Callable[[FloatArray], tuple[float, FloatArray]],
    start: FloatArray,
    constrain: Callable[[FloatArray], FloatArray],
) -> Optimum:
    """Iterate `step`, which gives the objective at its argument and the next parameters.

    `constrain` brings extrapolated parameters back into their range.
    """
    here, longest = start, _LENGTH_GROWTH
    for _ in range(_MOST_CYCLES):
        objective, once = step(here)
        change = once - here
        if np.abs(change).max() < _TOLERANCE:
            return Optimum(once, objective, converged=True)
        to_beat, twice = step(once)
        curvature = twice - once - change
        ratio = np.linalg.norm(change) / max(float(np.linalg.norm(curvature)), 1e-300)
        length = min(max(float(ratio), 1.0), longest)
        reached, stabilised = step(constrain(here + 2 * length * change + length**2 * curvature))
        if reached < to_beat:
            here, longest = twice, max(length / _LENGTH_GROWTH, 1.0)
        else:
            here, longest = stabilised, max(longest, length * _LENGTH_GROWTH)
    return Optimum(here, step(here)[0], converged=False)
