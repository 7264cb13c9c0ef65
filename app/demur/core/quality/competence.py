"""The posterior of each worker's accuracy, and of their being greedy.

A worker knows the answer with chance κ, their competence, and otherwise follows a habit of their
own, such as tossing a coin or saying yes. A greedy worker has κ = 0 and does not skip. Honest
workers' competences and skip rates are drawn from distributions that are learnt from the crowd.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.methods.bayes.truths import softmax
from demur.core.quality.checks import Checks
from demur.core.responses import ANONYMOUS
from demur.core.scheme import Scheme

_COMPETENCES = np.linspace(0.025, 0.975, 20)
_SKIP_RATES = np.array([0.002, 0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97])
# Before the data speaks, honest workers mostly know something, and one worker in ten is greedy.
_HONEST_PRIOR = _COMPETENCES**1.5 * (1 - _COMPETENCES) ** 0.5
_GREEDY_PRIOR = 0.1
_PRIOR_WORKERS = 10.0
_ROUNDS = 30
_Z_95 = 1.959964


@dataclass(frozen=True, eq=False)
class _Record:
    """The checked answers of J workers."""

    worker: IntArray
    weight: FloatArray
    right: FloatArray
    habit: FloatArray
    """The chance of the answer under the worker's habit."""
    chance: FloatArray
    """1 / K."""

    def total(self, values: FloatArray) -> FloatArray:
        return np.bincount(self.worker, self.weight * values).astype(float)


def estimate_competence(
    scheme: Scheme, checks: Checks, chosen: BoolArray, skips: FloatArray, asked: FloatArray
) -> FloatArray:
    """For each chosen worker, a row: accuracy, its interval's ends, and the chance of greed."""
    record = _record(scheme, checks, chosen)
    lift = record.right / record.habit - 1
    by_competence = np.array([record.total(np.log1p(kappa * lift)) for kappa in _COMPETENCES])
    by_skip_rate = np.outer(np.log(_SKIP_RATES), skips)
    by_skip_rate += np.outer(np.log1p(-_SKIP_RATES), asked - skips)
    greedy = _greedy_chances(by_competence, by_skip_rate - by_skip_rate[0])
    return np.column_stack([*_accuracies(record), greedy])


def _record(scheme: Scheme, checks: Checks, chosen: BoolArray) -> _Record:
    rows = np.flatnonzero(np.append(False, chosen)[checks.worker - ANONYMOUS] & checks.witnessed)
    worker, microtask = (np.cumsum(chosen) - 1)[checks.worker[rows]], checks.microtask[rows]
    K = scheme.option_counts[microtask]
    question = worker * len(scheme.microtasks) + microtask
    reply = question * int(scheme.option_counts.max()) + checks.option[rows]
    _, place, same = np.unique(reply, return_inverse=True, return_counts=True)
    # The answer itself is left out of the habit that predicts it.
    habit = (same[place] - 1 + 2 / K) / (np.bincount(question)[question] + 1)
    return _Record(worker, checks.applies[rows], checks.right[rows], habit, 1 / K)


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


def _accuracies(record: _Record) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each worker's posterior mean accuracy and 95% interval, on a grid from 0 to 1."""
    grid = np.sin(np.linspace(0, np.pi / 2, 51)[1:-1]) ** 2
    wrong = (1 - record.right) * record.chance / (1 - record.chance)
    posterior = softmax(
        np.array([record.total(np.log(mu * record.right + (1 - mu) * wrong)) for mu in grid])
    )
    mean = grid @ posterior
    spread = _Z_95 * np.sqrt(np.maximum(grid**2 @ posterior - mean**2, 0) + 1e-4)
    return mean, (mean - spread).clip(0, 1), (mean + spread).clip(0, 1)
