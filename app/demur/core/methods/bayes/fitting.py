"""The steps of a fit: answers first, then skips, then confidence."""

from __future__ import annotations

import numpy as np

from demur.core.methods.bayes.answers import Answers, softmax
from demur.core.methods.bayes.calibration import Calibration
from demur.core.methods.bayes.confusion import ConfusionLearner, truth_count
from demur.core.methods.bayes.em import anchored, run_em, vote_posterior
from demur.core.methods.bayes.model import BayesModel
from demur.core.methods.bayes.one_coin import OneCoinLearner
from demur.core.methods.bayes.roster import Roster
from demur.core.methods.bayes.skips import fit_skips
from demur.core.methods.bayes.views import Learner
from demur.core.responses import NO_GOLD, Responses
from demur.core.scheme import SKIP, Scheme
from demur.core.task_sample import only_tasks, sample_tasks

# These bound memory: cells in the confusion matrices, and in the tables with a column a task.
_MOST_CONFUSION_CELLS = 2**21
_MOST_TASK_CELLS = 2**24


def fit_bayes(scheme: Scheme, responses: Responses) -> BayesModel:
    responses = _instructive(scheme, responses)
    roster, column = Roster.enrol(responses)
    lengths_differ = len(scheme.microtasks) > 1 and (responses.answers == SKIP).any()
    answers = Answers.of(scheme, responses, column, 2 if lengths_differ else 1, roster.width)
    learner = _learner(scheme, answers)
    fitted = run_em(learner, vote_posterior(scheme, answers), responses.gold)
    scores = fitted.view.truths.scores(learner.expect()) + fitted.log_prior[:, None]
    skips = fit_skips(scheme, responses, anchored(softmax(scores), responses.gold))
    calibration = Calibration(0.2 if roster.ids else 0.0)
    return BayesModel(
        scheme, roster, fitted.view, fitted.log_prior, skips, calibration, fitted.converged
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


def _learner(scheme: Scheme, answers: Answers) -> Learner:
    matrix = answers.option_count * truth_count(scheme)
    if matrix * answers.source_count <= _MOST_CONFUSION_CELLS:
        return ConfusionLearner(scheme, answers, (1.0,))
    return OneCoinLearner(scheme, answers)
