"""Falling back towards the vote, where the fit cannot justify leaving it.

A class is *false* if its tasks clearly get another answer more often than its own. Either most of
the crowd mistakes that class, or the fit has made a class out of errors that some workers share.
Only independent errors could show the first. So where workers err together, their parameters are
drawn towards those of a plain vote, just far enough that the answers bear each such class out.
"""

from dataclasses import replace

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.worker_models.confusion import Confusion, ConfusionEstimator
from demur.core.methods.bayes.worker_models.interface import Estimator
from demur.core.methods.bayes.worker_models.ticks import TicksEstimator

# Round numbers.
_STEPS = 10
_STANDARD_ERRORS = 2.0
_TINY = 1e-12
# Chosen on simulated crowds of 4 to 40 tasks. With this many, the fit goes half way to the vote.
_FEW_TASKS = 5


def needed_fallback(estimator: Estimator, log_prior: FloatArray) -> float:
    """From 0 to 1: how far to go towards the vote."""
    # Where ticks are missed, a class does get another answer more often than its own.
    if type(estimator) is not ConfusionEstimator:
        return 0.0
    model, answers = estimator.model, estimator.answers
    if not (false := _shortfalls(model, answers, log_prior) > _STANDARD_ERRORS).any():
        return 0.0
    for part in np.arange(1, _STEPS) / _STEPS:
        drawn = _towards_vote(model, answers, part)
        if (_shortfalls(drawn, answers, log_prior)[false] < -_STANDARD_ERRORS).all():
            return float(part)
    return 1.0


def for_few_tasks(estimator: Estimator, task_count: int) -> float:
    """The same for a tick box, whose share and readiness a few tasks cannot tell apart."""
    return (
        1 / (1 + (task_count / _FEW_TASKS) ** 4) if isinstance(estimator, TicksEstimator) else 0.0
    )


def fall_back(estimator: Estimator, part: float) -> None:
    if part and isinstance(estimator, ConfusionEstimator):
        estimator.model = _towards_vote(estimator.model, estimator.answers, part)


def _shortfalls(model: Confusion, answers: Answers, log_prior: FloatArray) -> FloatArray:
    """(K, K, N): on tasks labelled z, the lead of option k over z, in standard errors."""
    scores = model.truths.class_scores(model.evidence(answers)) + log_prior[:, None]
    leads = np.isclose(scores, scores.max(axis=0))
    K, Z, _, N, _ = model.bias.shape
    labelled = model.truths.row_chances(leads / leads.sum(axis=0)).reshape(N, Z, -1)
    found = np.zeros((K, K, N))
    for z in range(K):
        lead = (answers.votes - answers.votes[z]) * labelled[:, z]
        found[z] = lead.sum(axis=2) / np.sqrt(np.square(lead).sum(axis=2) + _TINY)
    return found


def _towards_vote(model: Confusion, answers: Answers, part: float) -> Confusion:
    """At a `part` of 1, everybody has the crowd's mean skill and no bias."""
    counts = answers.by_source()
    usual = (counts * model.skill).sum(axis=(0, 2)) / np.maximum(counts.sum(axis=(0, 2)), 1)
    return replace(
        model,
        skill=model.skill + part * (np.maximum(usual, 0)[:, None] - model.skill),
        bias=model.bias * (1 - part * model.offered[:, None, None, :, None]),
        strength=model.strength * (1 - part),
    )
