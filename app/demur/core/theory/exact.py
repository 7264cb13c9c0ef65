"""P_bit = P(sum > 0) + ½P(sum = 0), by convolving the votes.

The responses are split in two halves, and only each half's sum is listed. That takes a small
fraction of the values that the whole sum has.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.theory.votes import Vote

# Sums are whole numbers of a tiny unit, so that they do not depend on the order of their terms.
_UNITS = 2.0**61
# Rounded weights can leave a true tie, such as 4μ⁻¹ = 3μ⁻² at μ = 0.75, this many units from 0.
_TIE = 2**14
# Round numbers past which the grid takes over: a weight too small to round, or too many terms.
_LIGHTEST = 2**30
_MOST_TERMS = 3_000_000


@dataclass(frozen=True, eq=False)
class _Sum:
    values: IntArray
    """In rising order."""
    chances: FloatArray

    def plus(self, other: _Sum) -> _Sum:
        values = np.add.outer(other.values, self.values).ravel()
        order = values.argsort(kind="stable")
        values, chances = values[order], np.outer(other.chances, self.chances).ravel()[order]
        starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
        return _Sum(values[starts], np.add.reduceat(chances, starts))


def exact_bit_accuracies(votes: list[Vote]) -> Iterator[float]:
    """P_bit after each of the votes in turn, ending early once the sums are too many to list."""
    unit = (sum(vote.heaviest for vote in votes) or 1.0) / _UNITS
    if any((vote.weights < _LIGHTEST * unit).any() for vote in votes):
        return
    halves = [_Sum(np.zeros(1, dtype=np.int64), np.ones(1))] * 2
    alike = all(vote is votes[0] for vote in votes)
    terms = 0
    for side, vote in zip(cycle((0, 1)), votes):
        if side == 1 and alike:
            halves[1] = halves[0]
        else:
            step = _in_units(vote, unit)
            terms += len(halves[side].values) * len(step.values)
            if terms > _MOST_TERMS:
                return
            halves[side] = halves[side].plus(step)
        yield _bit_accuracy(*halves)


def _in_units(vote: Vote, unit: float) -> _Sum:
    weights = np.rint(vote.weights / unit).astype(np.int64)
    values = np.r_[-weights[::-1], 0, weights]
    chances = np.r_[vote.wrong[::-1], vote.silent, vote.right]
    return _Sum(values[chances > 0], chances[chances > 0])


def _bit_accuracy(first: _Sum, second: _Sum) -> float:
    at_least = np.r_[second.chances[::-1].cumsum()[::-1], 0]
    wins = at_least[second.values.searchsorted(_TIE - first.values)]
    wins_or_ties = at_least[second.values.searchsorted(-_TIE - first.values)]
    return min(1.0, float(first.chances @ (wins + wins_or_ties)) / 2)
