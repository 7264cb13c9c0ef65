"""How common each class is.

Answers cannot tell a common class from an option that the crowd favours. Along that ridge the
likelihood is nearly flat, and what slope it has comes from the model's faults, so EM would follow
it to one class for every task. The shares are therefore judged from the first vote, and the fit
may move them only a little.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from demur.core.arrays import FloatArray
from demur.core.methods.bayes.truths import softmax

# The first round counts the vote, and the others take its noise out of the rare classes. The vote's
# accuracy is only assumed, so more rounds would take out real tasks too.
_ROUNDS = 3
_PRIOR_TASKS = 0.5
# Standard deviations of the vote's log shares: if classes are even and the crowd leans, and if
# classes are uneven.
_LEAN_SPREAD = 0.35
_UNEVEN_SPREAD = 1.5
# More gains a little on most simulated crowds, and loses much on a few.
_FITS_SAY = 0.3


def voted_shares(vote: FloatArray) -> FloatArray:
    """(M,), from the (M, T) log likelihood of each class."""
    chances = softmax(vote)
    logs, signal = np.zeros(len(vote)), _beyond_sampling(on_grid(chances))
    for _ in range(_ROUNDS):
        weighed = chances * np.exp(logs)[:, None]
        counts = on_grid(weighed / weighed.sum(axis=0)).sum(axis=1) + _PRIOR_TASKS
        logs = np.log1p(signal * (counts / counts.mean() - 1))
    return softmax(_chance_uneven(logs) * logs)


def revised_shares(voted: FloatArray, counts: FloatArray) -> FloatArray:
    """(M,): the vote's shares, drawn towards the tasks that the fit now puts in each class."""
    tasks = _FITS_SAY * counts + (1 - _FITS_SAY) * (counts.sum() + 1) * voted
    return np.asarray(tasks / tasks.sum())


def on_grid(chances: FloatArray) -> FloatArray:
    """Rounded so that sums are exact in any order, and their error cannot break a symmetry."""
    steps: FloatArray = chances * 2.0**30
    np.rint(steps, out=steps)
    steps *= 2.0**-30
    return steps


def _beyond_sampling(chances: FloatArray) -> float:
    """The part of the vote's unevenness that drawing so few tasks from even classes cannot give."""
    excess = chances - 1 / len(chances)
    found, by_sampling = np.square(excess.sum(axis=1)).sum(), np.square(excess).sum()
    return float(1 - by_sampling / found) if found > by_sampling else 0.0


def _chance_uneven(logs: FloatArray) -> float:
    """That the classes differ, and not just the crowd's liking for them.

    More tasks cannot settle this, so the vote counts as one observation however large it is.
    """
    M = len(logs)
    # Near even shares this is their logs' variance. Far from them, the common classes decide it.
    variance = 2 * (np.exp(logs) @ logs) / (M - 1)
    surprise = variance / 2 * (_LEAN_SPREAD**-2 - _UNEVEN_SPREAD**-2)
    return float(expit(surprise - np.log(_UNEVEN_SPREAD / _LEAN_SPREAD)))
