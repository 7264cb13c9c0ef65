"""The chance that each worker is greedy.

A worker knows the answer with chance κ, their competence, and otherwise follows a habit of their
own, such as tossing a coin or saying yes. A greedy worker has κ = 0 and does not skip. Honest
workers' competences and skip rates are drawn from distributions that are learnt from the crowd.
"""

import numpy as np
from scipy.special import expit

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import ANONYMOUS, Responses
from demur.core.data.scheme import Scheme
from demur.core.quality.accuracy import CheckedAnswers

# Grids that span each range, and weak priors. All are judgements.
_COMPETENCES = np.linspace(0.025, 0.975, 20)
_SKIP_RATES = np.array([0.002, 0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97])
# A priori, honest workers mostly know something, and one worker in ten is greedy.
_HONEST_PRIOR = _COMPETENCES**1.5 * (1 - _COMPETENCES) ** 0.5
_GREEDY_PRIOR = 0.1
_PRIOR_WORKERS = 10.0
_PRIOR_HABIT_ANSWERS = 2.0
_ROUNDS = 30


class _Habits:
    """How often each of J workers gave each of one microtask's K options."""

    def __init__(self, worker: IntArray, option: IntArray, J: int, K: int) -> None:
        self._K, self._answers = K, np.bincount(worker, minlength=J)
        self._pairs, self._counts = np.unique(worker * K + option, return_counts=True)

    def chances(self, worker: IntArray, option: IntArray) -> FloatArray:
        """The chance of each answer under its worker's habit, estimated without that answer."""
        same = self._counts[np.searchsorted(self._pairs, worker * self._K + option)] - 1
        others = self._answers[worker] - 1
        return (same + _PRIOR_HABIT_ANSWERS / self._K) / (others + _PRIOR_HABIT_ANSWERS)


class GreedyLikelihoods:
    """Running log likelihoods of each competence, for the workers in the (J,) mask `tracked`."""

    def __init__(self, scheme: Scheme, responses: Responses, tracked: BoolArray) -> None:
        self._tracked, J = tracked, int(tracked.sum())
        self._place = np.append(-1, np.where(tracked, np.cumsum(tracked) - 1, -1))
        place = self._place[responses.worker - ANONYMOUS]
        self._habits = []
        for column, K in zip(responses.answers.T, scheme.option_counts.tolist(), strict=True):
            rows = (place >= 0) & (column >= 0)
            self._habits.append(_Habits(place[rows], column[rows], J, K))
        self._by_competence = np.zeros((len(_COMPETENCES), J))

    def add(self, answers: CheckedAnswers) -> None:
        place = self._place[answers.worker - ANONYMOUS]
        rows = np.flatnonzero(place >= 0)
        worker, applies = place[rows], answers.applies[rows]
        habit = self._habits[answers.microtask].chances(worker, answers.option[rows])
        lift = applies * (answers.right_by_others[rows] / habit - 1)
        for total, kappa in zip(self._by_competence, _COMPETENCES, strict=True):
            total += np.bincount(worker, np.log1p(kappa * lift), len(total))

    def chances(self, chosen: BoolArray, skips: FloatArray, asked: FloatArray) -> FloatArray:
        """For each chosen worker, all of whom were tracked. The arguments cover every worker."""
        by_skip_rate = np.outer(np.log(_SKIP_RATES), skips[chosen])
        by_skip_rate += np.outer(np.log1p(-_SKIP_RATES), (asked - skips)[chosen])
        by_competence = self._by_competence[:, chosen[self._tracked]]
        return _greedy_chances(by_competence, by_skip_rate - by_skip_rate[0])


def _greedy_chances(by_competence: FloatArray, by_skip_rate: FloatArray) -> FloatArray:
    """(J,): by EM, from log likelihoods on the two grids, relative to a greedy worker's."""
    grids = by_competence, by_skip_rate
    tops = sum(grid.max(axis=0) for grid in grids)
    likelihoods = [np.exp(grid - grid.max(axis=0)) for grid in grids]
    priors = [_HONEST_PRIOR / _HONEST_PRIOR.sum(), np.full(len(_SKIP_RATES), 1 / len(_SKIP_RATES))]
    shares, alpha = list(priors), _GREEDY_PRIOR
    for _ in range(_ROUNDS):
        marginals = [share @ grid for share, grid in zip(shares, likelihoods, strict=True)]
        greedy = expit(np.log(alpha / (1 - alpha)) - tops - np.log(marginals).sum(axis=0))
        alpha = (greedy.sum() + _PRIOR_WORKERS * _GREEDY_PRIOR) / (len(greedy) + _PRIOR_WORKERS)
        for g, likelihood in enumerate(likelihoods):
            counts = shares[g] * (likelihood @ ((1 - greedy) / marginals[g]))
            counts += _PRIOR_WORKERS * priors[g]
            shares[g] = counts / counts.sum()
    return np.asarray(greedy)
