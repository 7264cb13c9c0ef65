"""What one response adds to a microtask's sum, counted towards the right answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Vote:
    """+weight with chance `right`, −weight with chance `wrong`, and otherwise 0."""

    weights: FloatArray
    right: FloatArray
    wrong: FloatArray

    @staticmethod
    def of(weights: FloatArray, right: FloatArray, wrong: FloatArray) -> Vote:
        """The same vote with distinct, positive weights that can all occur."""
        counts = (weights > 0) & (right + wrong > 0)
        distinct, position = np.unique(weights[counts], return_inverse=True)
        merged = (np.bincount(position, side[counts]).astype(float) for side in (right, wrong))
        return Vote(distinct, *merged)

    @property
    def silent(self) -> float:
        return max(0.0, 1 - float(self.right.sum() + self.wrong.sum()))

    @property
    def mean(self) -> float:
        return float(self.weights @ (self.right - self.wrong))

    @property
    def variance(self) -> float:
        return max(0.0, float(self.weights**2 @ (self.right + self.wrong)) - self.mean**2)

    @property
    def heaviest(self) -> float:
        return float(self.weights.max(initial=0))


Groups = Sequence[tuple[Vote, int]]
"""Independent responses: each kind of vote, with how many there are of it."""


@dataclass(frozen=True)
class Chance:
    """A probability that is within `error` of the truth. An exact sum has no error."""

    value: float
    error: float = 0.0

    def __pow__(self, N: int) -> Chance:
        return Chance(self.value**N, min(1.0, self.value + self.error) ** N - self.value**N)


def honest_vote(weights: FloatArray, p: FloatArray, rho: float, i: int = 0) -> Vote:
    """A worker's vote on microtask i, given weights for n = 1…N and their N skip rates p."""
    others = np.ones(1)
    for skip in np.delete(p, i):
        others = np.convolve(others, [skip, 1 - skip])
    phi = (1 - p[i]) * others
    return Vote.of(weights, rho * phi, (1 - rho) * phi)


def greedy_vote(weights: FloatArray) -> Vote:
    half = np.array([0.5])
    return Vote.of(weights[-1:], half, half)
