"""The fewest questions that separate all classes: a set cover of the pairs of classes."""

from time import monotonic

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from demur.core.arrays import BoolArray
from demur.core.design.candidates import Candidates, Choice

# Round numbers that keep each integer program small, and the wait short.
_PAIRS_PER_ROUND = 200
_MOST_SECONDS = 10.0


def fewest_questions(candidates: Candidates) -> tuple[Choice, bool]:
    """A separating choice, and whether it is proven that none is smaller.

    An integer program looks for a smaller choice than the greedy one. It starts with no pairs,
    and each round adds the pairs that its last answer left together.
    """
    best = _greedy(candidates, ())
    least = (len(candidates.classes) - 1).bit_length()
    covers = np.ones((0, len(candidates.questions)), dtype=bool)
    left = candidates.unseparated(())
    deadline = monotonic() + _MOST_SECONDS
    while least < len(best):
        covers = np.vstack([covers, _hardest(candidates, left)])
        choice, solved = _cover(covers, least, len(best) - 1, deadline - monotonic())
        if choice is None:
            return best, solved
        least = len(choice) if solved else least
        best = min(best, _greedy(candidates, choice), key=len)
        left = candidates.unseparated(choice)
    return best, True


def _greedy(candidates: Candidates, start: Choice) -> Choice:
    """Add the question that separates the most pairs left, then drop any that became needless."""
    chosen = list(start)
    while (left := candidates.unseparated(chosen)).any():
        chosen.append(int(candidates.separating(left).argmax()))
    for question in chosen[::-1]:
        rest = [q for q in chosen if q != question]
        if not candidates.unseparated(rest).any():
            chosen = rest
    return tuple(sorted(chosen))


def _hardest(candidates: Candidates, left: BoolArray) -> BoolArray:
    """(P, Q): for the pairs left that are hardest to separate, which questions separate them."""
    a, b = np.nonzero(np.triu(left))
    counts = candidates.distance(np.ones(len(candidates.questions)))[a, b]
    hardest = counts.argsort(kind="stable")[:_PAIRS_PER_ROUND]
    a, b, yes, no = a[hardest], b[hardest], candidates.yes, candidates.no
    return yes[a] * no[b] + no[a] * yes[b] > 0


def _cover(covers: BoolArray, least: int, most: int, seconds: float) -> tuple[Choice | None, bool]:
    """The smallest cover of that size if one is found, and whether the search was complete."""
    if seconds <= 0:
        return None, False
    ones = np.ones(covers.shape[1])
    found = milp(
        ones,
        integrality=ones.astype(int),
        bounds=Bounds(0, 1),
        constraints=[LinearConstraint(covers, lb=1), LinearConstraint(ones, least, most)],
        options={"time_limit": seconds},
    )
    optimal, infeasible = 0, 2
    choice = None if found.x is None else tuple(np.flatnonzero(found.x > 0.5).tolist())
    return choice, found.status in (optimal, infeasible)
