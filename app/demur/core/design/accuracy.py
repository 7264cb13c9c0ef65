"""The accuracy of a choice of questions, and the search for the most accurate choice.

Each task gets W honest responses, and classes are equally likely. The accuracy is that of the best
decoder which knows each question's rates and sees its net vote, yes less no.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import softmax

from demur.core.arrays import FloatArray
from demur.core.design.candidates import Candidates, Choice

# Round numbers that bound time and memory, in cells of a table: for one exact accuracy, for trying
# every choice (each of which has a fixed cost too), and for the search by swaps.
MOST_EXACT_CELLS = 2**23
_MOST_SEARCH_CELLS = 2**31
_CELLS_PER_CHOICE = 2**14
_MOST_SWAP_CELLS = 2**37
# Enough for a standard error under 0.004.
_SAMPLES = 20_000
_SAMPLES_PER_PART = 2_000
_TINY = 1e-300
_EQUAL = 1e-12


@dataclass(frozen=True, eq=False)
class AnswerModel:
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


def most_accurate(model: AnswerModel, separating: Choice, size: int) -> tuple[Choice, bool]:
    """The best `size` questions that separate all classes, and whether every choice was tried."""
    M, Q = model.candidates.code.shape
    if size == Q:
        return tuple(range(Q)), True
    cells = model.exact_cells(size)
    if cells <= MOST_EXACT_CELLS and (
        math.comb(Q, size) * (cells + M * M + _CELLS_PER_CHOICE) <= _MOST_SEARCH_CELLS
    ):
        return _exhaustive(model, size), True
    return _by_swaps(model, separating, size), False


def _exhaustive(model: AnswerModel, size: int) -> Choice:
    best: Choice = ()
    highest = -1.0
    for choice in combinations(range(len(model.m)), size):
        if model.candidates.unseparated(choice).any():
            continue
        if (accuracy := model.exact_accuracy(choice)) > highest + _EQUAL:
            best, highest = choice, accuracy
    return best


def _by_swaps(model: AnswerModel, separating: Choice, size: int) -> Choice:
    """Fill the choice greedily, then swap questions while that lowers the confusion."""
    chosen = list(separating)
    while len(chosen) < size:
        chosen.append(int(_gains(model, chosen).argmax()))

    M, Q = model.candidates.code.shape
    unchanged = 0
    for _ in range(min(20 * size, _MOST_SWAP_CELLS // (M * M * Q))):
        question = chosen.pop(0)
        gains = _gains(model, chosen)
        better = gains.max() > gains[question] * (1 + 1e-9)
        chosen.append(int(gains.argmax()) if better else question)
        unchanged = 0 if better else unchanged + 1
        if unchanged == size:
            break
    return tuple(sorted(chosen))


def _gains(model: AnswerModel, chosen: list[int]) -> FloatArray:
    """(Q,): how far each question would lower the union bound on confusing two classes.

    It is −1 for a question that is chosen, or that would leave two classes together.
    """
    candidates = model.candidates
    lengths = np.zeros_like(model.evidence)
    lengths[chosen] = model.evidence[chosen]
    distance = candidates.distance(lengths)
    np.fill_diagonal(distance, np.inf)
    confusion = np.exp(-np.minimum(distance - distance.min(), 200))
    gains = -np.expm1(-model.evidence) * candidates.separating(confusion)

    if (left := candidates.unseparated(chosen)).any():
        gains[candidates.separating(left) < left.sum() / 2] = -1
    gains[chosen] = -1
    return gains
