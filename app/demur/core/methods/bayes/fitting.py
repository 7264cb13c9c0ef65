"""The steps of a fit: answers first, then skips, then confidence."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from demur.core.arrays import IntArray
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.calibration import Calibration
from demur.core.methods.bayes.confusion import truth_count
from demur.core.methods.bayes.confusion_learner import ConfusionLearner
from demur.core.methods.bayes.em import Beliefs, run_em, start_em
from demur.core.methods.bayes.model import BayesModel
from demur.core.methods.bayes.one_coin import OneCoinLearner
from demur.core.methods.bayes.roster import Roster
from demur.core.methods.bayes.skips import fit_skips
from demur.core.methods.bayes.views import View
from demur.core.responses import NO_GOLD, Responses
from demur.core.scheme import SKIP, Scheme
from demur.core.task_sample import only_tasks, sample_tasks

# These bound memory: cells in the confusion matrices, and in the tables with a column a task.
_MOST_CONFUSION_CELLS = 2**21
_MOST_TASK_CELLS = 2**24
# The correlation of errors takes K³ cells, and K² for each task.
_MOST_CORRELATED_OPTIONS = 32


def fit_bayes(scheme: Scheme, responses: Responses) -> BayesModel:
    responses = _instructive(scheme, responses)
    roster, column = Roster.enrol(responses)
    lengths_differ = len(scheme.microtasks) > 1 and (responses.answers == SKIP).any()
    answers = Answers.of(scheme, responses, column, 2 if lengths_differ else 1, roster.width)
    view, beliefs, rho = _fit_view(scheme, answers, responses.gold)
    skips = fit_skips(scheme, responses, beliefs.posterior)
    calibration = Calibration(max(rho, 0))
    return BayesModel(
        scheme, roster, view, beliefs.log_prior, skips, calibration, beliefs.converged
    )


def _instructive(scheme: Scheme, responses: Responses) -> Responses:
    """The tasks on which a response can be checked, or as many of them as fit in memory."""
    gold = responses.gold != NO_GOLD
    checked = responses.per_task + gold >= 2
    width = len(scheme.classes) + int(scheme.option_counts.sum())
    room = _MOST_TASK_CELLS / width
    gold &= sample_tasks(responses, room / max(np.count_nonzero(gold), 1))
    sampled = sample_tasks(responses, room / max(np.count_nonzero(checked), 1))
    return only_tasks(responses, checked & (gold | sampled))


def _fit_view(scheme: Scheme, answers: Answers, gold: IntArray) -> tuple[View, Beliefs, float]:
    """The richest view that the data calls for and memory allows."""
    M, N, K = len(scheme.classes), len(scheme.microtasks), answers.option_count
    matrix = K * truth_count(scheme)
    if matrix * answers.source_count > _MOST_CONFUSION_CELLS:
        plain = OneCoinLearner(scheme, answers)
        beliefs = run_em(plain, gold, start_em(plain, gold, M), 1e-4)
        return plain.view, beliefs, 0.0

    learner = ConfusionLearner(scheme, answers)
    beliefs = run_em(learner, gold, start_em(learner, gold, M), 3e-3)
    rho = 0.0
    if K <= _MOST_CORRELATED_OPTIONS:
        rho = learner.error_correlation(learner.view.truths.chances(beliefs.posterior))
    if rho > 0.003 and K <= 6:
        learner.allow_lures()
    beliefs = run_em(
        learner, gold, replace(beliefs, posterior=beliefs.posterior * (1 + 1e-2)), 1e-4
    )
    return learner.view, beliefs, rho
