"""Expectation-maximisation of one view, starting from the vote."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.methods.bayes.answers import Answers, Truths, softmax
from demur.core.methods.bayes.views import Learner, View
from demur.core.responses import NO_GOLD
from demur.core.scheme import Scheme

_ROUNDS_ON_VOTE = 3
_MOST_ROUNDS = 200
_TOLERANCE = 1e-4
_GRID = 2.0**30


@dataclass(frozen=True, eq=False)
class Fitted:
    view: View
    log_prior: FloatArray
    """(M,)"""
    converged: bool


def run_em(learner: Learner, start: FloatArray, gold: IntArray) -> Fitted:
    """Fit from the (M, T) posterior `start`."""
    truths = learner.view.truths
    posterior = anchored(start, gold)
    for _ in range(_ROUNDS_ON_VOTE):
        learner.maximise(truths.chances(posterior), from_vote=True)
    for _ in range(_MOST_ROUNDS):
        log_prior = class_log_prior(posterior)
        scores = truths.scores(learner.expect()) + log_prior[:, None]
        previous, posterior = posterior, anchored(softmax(scores), gold)
        if np.abs(posterior - previous).sum() <= _TOLERANCE * len(gold):
            return Fitted(learner.view, log_prior, converged=True)
        learner.maximise(truths.chances(posterior), from_vote=False)
    return Fitted(learner.view, log_prior, converged=False)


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


def vote_posterior(scheme: Scheme, answers: Answers) -> FloatArray:
    """(M, T): each class in proportion to the squared votes for its options."""
    K, T = scheme.option_counts, answers.task_count
    truths = Truths(scheme, K + 1)
    cells = (truths.starts[answers.microtask] + answers.option) * T + answers.task
    votes = np.bincount(cells, minlength=truths.count * T).reshape(truths.count, T)
    support = votes**2 + 0.01 / np.repeat(K, K + 1)[:, None]
    # A class to which a microtask does not apply gets the support of an average option.
    support[truths.starts + K] = 0
    support[truths.starts + K] = np.add.reduceat(support, truths.starts) / K[:, None]
    return softmax(truths.scores(np.log(support)))
