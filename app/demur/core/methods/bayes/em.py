"""Expectation-maximisation of one view, starting from the vote."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.methods.bayes.answers import softmax
from demur.core.methods.bayes.views import Learner
from demur.core.responses import NO_GOLD

_FIRST_ROUNDS = 3
_MOST_ROUNDS = 200
_GRID = 2.0**30


@dataclass(frozen=True, eq=False)
class Beliefs:
    """What EM holds about T tasks."""

    log_prior: FloatArray
    """(M,)"""
    scores: FloatArray
    """(M, T): the log posterior, blind to gold, up to a constant for each task."""
    posterior: FloatArray
    """(M, T), certain on gold tasks."""
    converged: bool = False


def start_em(learner: Learner, gold: IntArray, M: int) -> Beliefs:
    """Teach the learner from gold, and then from the vote as gold has weighted it."""
    truths = learner.view.truths
    if (gold != NO_GOLD).any():
        chances = truths.chances(anchored(np.zeros((M, len(gold))), gold))
        for _ in range(_FIRST_ROUNDS):
            learner.maximise(chances, first=False)
    beliefs = _expect(learner, gold, np.full(M, -np.log(M)))
    chances = truths.chances(beliefs.posterior)
    for _ in range(_FIRST_ROUNDS):
        learner.maximise(chances, first=True)
    return beliefs


def run_em(learner: Learner, gold: IntArray, beliefs: Beliefs, tolerance: float) -> Beliefs:
    """Go on until a round moves a task's probabilities by less than `tolerance` on average."""
    for rounds in range(1, _MOST_ROUNDS + 1):
        previous, beliefs = beliefs, _expect(learner, gold, class_log_prior(beliefs.posterior))
        moved = np.abs(beliefs.posterior - previous.posterior).sum()
        converged = bool(moved <= tolerance * len(gold))
        if converged or rounds == _MOST_ROUNDS:
            break
        learner.maximise(learner.view.truths.chances(beliefs.posterior), first=False)
    return replace(beliefs, converged=converged)


def _expect(learner: Learner, gold: IntArray, log_prior: FloatArray) -> Beliefs:
    scores = learner.view.truths.scores(learner.expect()) + log_prior[:, None]
    return Beliefs(log_prior, scores, anchored(softmax(scores), gold))


def anchored(posterior: FloatArray, gold: IntArray) -> FloatArray:
    """The (M, T) posterior with gold tasks made certain."""
    # On a grid, sums are exact in any order, so rounding error cannot grow to break a symmetry.
    posterior = np.rint(posterior * _GRID) / _GRID
    tasks = np.flatnonzero(gold != NO_GOLD)
    posterior[:, tasks] = 0
    posterior[gold[tasks], tasks] = 1
    return posterior


def class_log_prior(posterior: FloatArray) -> FloatArray:
    """(M,): class frequencies, shrunk to even by as much as chance explains their differences."""
    M, T = posterior.shape
    if T == 0:
        return np.full(M, -np.log(M))
    counts = posterior.sum(axis=1)
    chi_squared = np.square(counts - T / M).sum() / (T / M)
    kept = 1 - (M - 1) / max(chi_squared, M - 1)
    return np.asarray(np.log((kept * counts + (1 - kept) * T / M + 1) / (T + M)))
