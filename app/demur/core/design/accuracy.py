"""The accuracy of a choice of questions, when each task gets W honest responses.

It is that of the best decoder which knows each question's rates and sees its net vote, yes less
no, with all classes equally likely.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from demur.core.arrays import FloatArray
from demur.core.design.candidates import Candidates, Choice

MOST_EXACT_CELLS = 2**23
_SAMPLES = 20_000
_SAMPLES_PER_PART = 2_000
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Asking:
    """Q questions with their rates, each asked W times."""

    candidates: Candidates
    m: FloatArray
    mu: FloatArray
    W: int

    @cached_property
    def net_votes(self) -> FloatArray:
        """(Q, 3, 2W + 1): the net vote's distribution given NO, YES and NOT_APPLICABLE."""
        says_yes = np.stack([1 - self.mu, self.mu, np.full_like(self.mu, 0.5)], axis=1)[:, :, None]
        m = self.m[:, None, None]
        chances = np.zeros((len(self.m), 3, 2 * self.W + 1))
        chances[:, :, self.W] = 1
        for _ in range(self.W):
            up, down = np.roll(chances, 1, axis=2), np.roll(chances, -1, axis=2)
            chances = m * chances + (1 - m) * (says_yes * up + (1 - says_yes) * down)
        return chances

    @cached_property
    def evidence(self) -> FloatArray:
        """(Q,): the Bhattacharyya distance that W answers put between a yes and a no class."""
        overlap = self.m + 2 * (1 - self.m) * np.sqrt(self.mu * (1 - self.mu))
        # Capped, so that the chance of confusing two classes does not round to nothing.
        return np.asarray(np.clip(-self.W * np.log(np.maximum(overlap, _TINY)), 0, 30))

    def exact_cells(self, size: int) -> int:
        return int(len(self.candidates.classes) * (2 * self.W + 1) ** size)

    def exact_accuracy(self, choice: Choice) -> float:
        M = len(self.candidates.classes)
        joint = np.full((M, 1), 1 / M)
        for q in choice:
            joint = (self._by_class(q)[:, :, None] * joint[:, None, :]).reshape(M, -1)
        return float(joint.max(axis=0).sum())

    def sampled_accuracy(self, choice: Choice) -> float:
        """The mean posterior of the likeliest class, over seeded tasks."""
        rng = np.random.default_rng(0)
        M, total = len(self.candidates.classes), 0.0
        for _ in range(_SAMPLES // _SAMPLES_PER_PART):
            truth = rng.integers(M, size=_SAMPLES_PER_PART)
            log_likelihood = np.zeros((len(truth), M))
            for q in choice:
                chances = self._by_class(q)
                below = chances.cumsum(axis=1)[truth, :-1] < rng.random((len(truth), 1))
                log_likelihood += np.log(np.maximum(chances, _TINY)).T[below.sum(axis=1)]
            total += float(softmax(log_likelihood, axis=1).max(axis=1).sum())
        return total / _SAMPLES

    def _by_class(self, q: int) -> FloatArray:
        """(M, 2W + 1)"""
        return np.asarray(self.net_votes[q, self.candidates.code[:, q]])
