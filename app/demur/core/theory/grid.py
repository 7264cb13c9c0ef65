"""P_bit from the sum's characteristic function on a grid of frequencies, with an error bound.

The step at 0 is smoothed into Φ(S/σ). While |S| < R, that is a sine series in odd multiples of
π/R, so its mean follows from E[exp(itS)], which is a product over the responses. The smoothing is
exact at a tie, and elsewhere off by at most ½exp(−S²/2σ²), whose mean is another such series.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from demur.core.arrays import FloatArray
from demur.core.theory.votes import Chance, Groups, Vote

ComplexArray = NDArray[np.complex128]

# A round number. More would tighten the error bound, and take longer.
_FREQUENCIES = 2**16
# Covers the chance that |S| > R, the series' tail, the terms dropped as negligible, and rounding.
_SLACK = 1e-8
_CHANCE_BEYOND_BOUND = 1e-10
_NEGLIGIBLE = 1e-14


@dataclass(frozen=True, eq=False)
class _Grid:
    t: FloatArray
    step: FloatArray
    """The sine coefficients of Φ(S/σ) − ½."""
    bell: FloatArray
    """The cosine coefficients of exp(−S²/2σ²)."""

    def chance(self, cf: ComplexArray, tie: float) -> Chance:
        value = 0.5 + float(cf.imag @ self.step)
        near_tie = max(0.0, float(cf.real @ self.bell) - tie)
        return Chance(min(1.0, max(0.0, value)), near_tie / 2 + _SLACK)


def grid_bit_accuracy(groups: Groups) -> Chance:
    grid = _grid(groups)
    cf = np.ones(len(grid.t), dtype=np.complex128)
    tie = 1.0
    for vote, count in groups:
        cf *= _characteristic(vote, grid.t) ** count
        # Leaves out ties between groups, which only widens the bound.
        tie *= float(_tie_chances(vote, count, count)[0])
    return grid.chance(cf, tie)


def grid_bit_accuracies(vote: Vote, first: int, last: int) -> Iterator[Chance]:
    """P_bit for W = first…last. Each doubling of W has its own grid, to keep σ small."""
    while first <= last:
        top = min(2 * first, last)
        grid = _grid([(vote, top)])
        one = _characteristic(vote, grid.t)
        matters = np.abs(one) ** first > _NEGLIGIBLE
        grid, one = _Grid(grid.t[matters], grid.step[matters], grid.bell[matters]), one[matters]
        cf = one**first
        for tie in _tie_chances(vote, first, top).tolist():
            yield grid.chance(cf, tie)
            cf *= one
        first = top + 1


def _grid(groups: Groups) -> _Grid:
    R = 1.01 * _sum_bound(groups) or 1.0
    k = np.arange(1, 2 * _FREQUENCIES, 2)
    t = k * np.pi / R
    sigma = 6.5 / t[-1]
    damping = np.exp(-((sigma * t) ** 2) / 2)
    return _Grid(t, 2 / np.pi * damping / k, 2 / R * sigma * math.sqrt(2 * np.pi) * damping)


def _sum_bound(groups: Groups) -> float:
    """A bound on |S|, by Bernstein's inequality where that beats the worst case."""
    mean = sum(count * vote.mean for vote, count in groups)
    variance = sum(count * vote.variance for vote, count in groups)
    log_odds = math.log(2 / _CHANCE_BEYOND_BOUND)
    lead = log_odds / 3 * max(vote.heaviest + abs(vote.mean) for vote, _ in groups)
    likely = abs(mean) + lead + math.sqrt(lead**2 + 2 * variance * log_odds)
    return min(likely, sum(count * vote.heaviest for vote, count in groups))


def _characteristic(vote: Vote, t: FloatArray) -> ComplexArray:
    cf = np.full(len(t), vote.silent, dtype=np.complex128)
    for weight, right, wrong in zip(vote.weights, vote.right, vote.wrong, strict=True):
        cf.real += (right + wrong) * np.cos(weight * t)
        cf.imag += (right - wrong) * np.sin(weight * t)
    return cf


def _tie_chances(vote: Vote, first: int, last: int) -> FloatArray:
    """For W = first…last, the chance that each weight is right as often as it is wrong.

    If the number of responses were Poisson, the counts of each outcome would be independent.
    """
    counts = np.arange(last + 1)
    joint = _poisson(counts, last * vote.silent)
    for right, wrong in zip(vote.right, vote.wrong, strict=True):
        even = _poisson(counts // 2, last * right) * _poisson(counts // 2, last * wrong)
        joint = np.convolve(joint, np.where(counts % 2, 0, even))[: last + 1]
    return joint[first:] / _poisson(counts[first:], last)


def _poisson(counts: NDArray[np.int_], mean: float) -> FloatArray:
    return np.asarray(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)))
