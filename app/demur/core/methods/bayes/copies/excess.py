"""Whether some workers agree more than their agreement with the rest of the crowd explains.

If only the truth links workers, two of them agree beyond chance by the product of their skills. So
on the same tasks, whatever their truth, the kappas obey

    within the set = (between it and the rest)² / (within the rest)

Experts agree with each other, but also with the rest. Copies agree with the rest only as well as
one of them does, and far better with each other.
"""

import numpy as np
from scipy.special import gammaln, rel_entr

from demur.core.arrays import FloatArray, IntArray

# The kappa between the set and the rest is taken to be higher than it was measured, by these
# standard errors and this much more. It is also the doubt that the rest must be clear of.
_STANDARD_ERRORS = 1.5
_MISFIT = 0.02
# The least excess that counts, as a kappa.
_MARGIN = 0.1
# A set may be experts, who alone solve the hard tasks, if its kappa with the rest or within itself
# is over these multiples of the rest's own. Its errors must then be more correlated, up to the
# third value.
_EXPERTS_RATIO = 0.7
_EXPERTS_LEAD = 3.0
_EXPERTS_CORRELATION = 0.5
# The log odds against a group, besides those against picking these workers.
_LOG_ODDS = 5.0
_TINY = 1e-9


class Voices:
    """Some workers' answers in C cells, from the (2 + K, C) weighted sums of `Table.moments`."""

    def __init__(self, sums: FloatArray, microtask: IntArray) -> None:
        self.count = count = sums[0]
        squares, departures = sums[1] / count, sums[2:] / count
        # These tasks may not have the classes of the workers' other tasks.
        totals = np.array([np.bincount(microtask, option) for option in departures])
        usual = totals[:, microtask] / np.bincount(microtask)[microtask]
        squares += (usual * (usual - 2 * departures)).sum(axis=0)
        self.room = max(float(squares.mean()), _TINY)
        """The chance that two of their answers differ, if neither heeds the task."""
        self.departures: FloatArray = (departures - usual) / np.sqrt(self.room)
        # The square of a sum holds each answer's own square, which is no agreement.
        together = np.square(self.departures).sum(axis=0) - squares / self.room / count
        weight = 1 - 1 / count
        total = max(float(weight.sum()), _TINY)
        self.kappa = float(together.sum()) / total
        """How far two of them agree beyond chance."""
        self.errors: FloatArray = (together - self.kappa * weight) / total
        """(C,): what each cell adds to the error of `kappa`."""


def explained_kappa(
    inside: Voices, rest: Voices, outside: float, task: IntArray, size: int, crowd: int
) -> float | None:
    """The kappa that the truth explains among `size` of `crowd` voices, if they clearly exceed it.

    `outside` is the kappa within the rest, and `task` is (C,).
    """

    def error(parts: FloatArray) -> float:
        return _STANDARD_ERRORS * float(np.sqrt(np.square(np.bincount(task, parts)).sum()))

    # Among guessers, copies cannot be told from experts.
    if outside <= error(rest.errors) + _MISFIT:
        return None
    products = (inside.departures * rest.departures).sum(axis=0)
    between = float(products.mean())
    ratio = between / outside
    doubt = error((products - between) / len(task) - ratio / 2 * rest.errors)
    most = (max(between + _MISFIT, -between) + doubt) ** 2 / outside
    # To a small group, the rest of the crowd looks like a group too. So the larger a set's share of
    # the crowd, the more correlated its errors must be.
    expertise = max(ratio - _EXPERTS_RATIO, 1 - _EXPERTS_LEAD * outside / max(inside.kappa, _TINY))
    needed = max((size / crowd) ** 1.5, min(expertise, _EXPERTS_CORRELATION))
    bound = most + max(_MARGIN, needed * (1 - most))
    if inside.kappa <= bound:
        return None

    found, expected = (min(inside.room * max(1 - kappa, 0), 1) for kappa in (inside.kappa, bound))
    # Pairs that have a member in common partly repeat each other.
    n, overlap = inside.count, np.clip(most, 0.1, 0.5)
    pairs = (n * (n - 1) / 2 / (1 + overlap * np.maximum(n - 2, 0))).sum()
    evidence = pairs * (rel_entr(found, expected) + rel_entr(1 - found, 1 - expected))
    choices = gammaln(crowd + 1) - gammaln(size + 1) - gammaln(crowd - size + 1)
    return between * ratio if evidence > choices + _LOG_ODDS else None
