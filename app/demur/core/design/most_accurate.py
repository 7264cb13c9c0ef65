"""The most accurate separating choice of a given size."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.design.accuracy import MOST_EXACT_CELLS, Asking
from demur.core.design.candidates import Choice

_MOST_CELLS = 2**31
_CELLS_PER_CHOICE = 2**14
"""What it costs to try a choice at all, counted in cells."""
_MOST_SWAP_CELLS = 2**37
_EQUAL = 1e-12


def most_accurate(asking: Asking, separating: Choice, size: int) -> tuple[Choice, bool]:
    """The choice, and whether every other one was tried."""
    M, Q = asking.candidates.code.shape
    if size == Q:
        return tuple(range(Q)), True
    cells = asking.exact_cells(size)
    if cells <= MOST_EXACT_CELLS and (
        math.comb(Q, size) * (cells + M * M + _CELLS_PER_CHOICE) <= _MOST_CELLS
    ):
        return _exhaustive(asking, size), True
    return _by_swaps(asking, separating, size), False


def _exhaustive(asking: Asking, size: int) -> Choice:
    best: Choice = ()
    highest = -1.0
    for choice in combinations(range(len(asking.m)), size):
        if asking.candidates.unseparated(choice).any():
            continue
        if (accuracy := asking.exact_accuracy(choice)) > highest + _EQUAL:
            best, highest = choice, accuracy
    return best


def _by_swaps(asking: Asking, separating: Choice, size: int) -> Choice:
    """Fill the choice greedily, then swap questions while that lowers the confusion."""
    chosen = list(separating)
    while len(chosen) < size:
        chosen.append(int(_gains(asking, chosen).argmax()))

    M, Q = asking.candidates.code.shape
    unchanged = 0
    for _ in range(min(20 * size, _MOST_SWAP_CELLS // (M * M * Q))):
        question = chosen.pop(0)
        gains = _gains(asking, chosen)
        better = gains.max() > gains[question] * (1 + 1e-9)
        chosen.append(int(gains.argmax()) if better else question)
        unchanged = 0 if better else unchanged + 1
        if unchanged == size:
            break
    return tuple(sorted(chosen))


def _gains(asking: Asking, chosen: list[int]) -> FloatArray:
    """(Q,): how far each question would lower the union bound on confusing two classes.

    It is −1 for a question that is chosen, or that would leave two classes together.
    """
    candidates = asking.candidates
    lengths = np.zeros_like(asking.evidence)
    lengths[chosen] = asking.evidence[chosen]
    distance = candidates.distance(lengths)
    np.fill_diagonal(distance, np.inf)
    confusion = np.exp(-np.minimum(distance - distance.min(), 200))
    gains = -np.expm1(-asking.evidence) * candidates.separating(confusion)

    if (left := candidates.unseparated(chosen)).any():
        gains[candidates.separating(left) < left.sum() / 2] = -1
    gains[chosen] = -1
    return gains
