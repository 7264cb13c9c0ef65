"""How common each class is.

Answers cannot tell a common class from an option that the crowd is biased towards. The likelihood
is nearly flat between the two, and its slope comes from the model's faults, so EM could end with
every task in one class. The shares are therefore estimated from the first vote, and EM may move
them only a little.
"""

import numpy as np
from scipy.special import expit

from demur.core.arrays import FloatArray
from demur.core.methods.bayes.truths import softmax

# All were chosen on random simulated crowds, with an eye on the public ones.
# The first round counts the vote, and the others remove its noise from the rare classes. The vote's
# accuracy is only assumed, so more rounds would remove real tasks too.
_ROUNDS = 3
_PRIOR_TASKS = 0.5
# Standard deviations of the vote's log shares: if classes are even and the crowd is biased, and
# if classes are uneven.
_BIAS_SPREAD = 0.35
_UNEVEN_SPREAD = 1.5
# The weight of EM's counts against the vote's. More gains a little on most crowds, and loses much
# on a few.
_FIT_WEIGHT = 0.3


def voted_shares(vote: FloatArray) -> FloatArray:
    """(M,): the share of each class, from the vote's (M, T) log likelihoods."""
    chances = softmax(vote)
    logs, signal = np.zeros(len(vote)), _beyond_sampling(quantise(chances))
    for _ in range(_ROUNDS):
        weighed = chances * np.exp(logs)[:, None]
        counts = quantise(weighed / weighed.sum(axis=0)).sum(axis=1) + _PRIOR_TASKS
        logs = np.log1p(signal * (counts / counts.mean() - 1))
    return softmax(_chance_uneven(logs) * logs)


def revised_shares(voted: FloatArray, counts: FloatArray) -> FloatArray:
    """(M,): the vote's shares, drawn towards the tasks that the fit now puts in each class."""
    tasks = _FIT_WEIGHT * counts + (1 - _FIT_WEIGHT) * (counts.sum() + 1) * voted
    return np.asarray(tasks / tasks.sum())


def quantise(chances: FloatArray) -> FloatArray:
    """Round to multiples of 2⁻³⁰, so that sums are exact and their order cannot break a tie."""
    steps: FloatArray = chances * 2.0**30
    np.rint(steps, out=steps)
    steps *= 2.0**-30
    return steps


def _beyond_sampling(chances: FloatArray) -> float:
    """The part of the vote's unevenness that sampling noise does not explain, from 0 to 1."""
    excess = chances - 1 / len(chances)
    found, by_sampling = np.square(excess.sum(axis=1)).sum(), np.square(excess).sum()
    return float(1 - by_sampling / found) if found > by_sampling else 0.0


def _chance_uneven(logs: FloatArray) -> float:
    """The chance that uneven votes come from uneven classes, and not from the crowd's bias.

    More tasks cannot decide this, so the vote counts as one observation however large it is.
    """
    M = len(logs)
    # Near even shares this is their logs' variance. Far from them, the common classes decide it.
    variance = 2 * (np.exp(logs) @ logs) / (M - 1)
    log_ratio = variance / 2 * (_BIAS_SPREAD**-2 - _UNEVEN_SPREAD**-2)
    return float(expit(log_ratio - np.log(_UNEVEN_SPREAD / _BIAS_SPREAD)))
