"""The steps of a fit: answers first, then skips, then confidence."""

from __future__ import annotations

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import sample_by_id
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.methods.bayes import size_limits
from demur.core.methods.bayes.answers import Answers, without_skips
from demur.core.methods.bayes.calibration import Calibration
from demur.core.methods.bayes.correlation import Correlation
from demur.core.methods.bayes.em import Estimation
from demur.core.methods.bayes.initialisation import gold_leads, trusted_answers
from demur.core.methods.bayes.known_workers import CROWD
from demur.core.methods.bayes.model import BayesModel
from demur.core.methods.bayes.skips import Skips, fit_skips
from demur.core.methods.bayes.unknown_workers import StrangersLearner
from demur.core.methods.bayes.worker_models.confusion_learner import ConfusionLearner
from demur.core.methods.bayes.worker_models.one_coin import OneCoinLearner

_ROUGHLY = 3e-3
_CLOSELY = 1e-3
_MOST_ROUNDS = 100
_CALIBRATION_CELLS = 2**18


def fit_bayes(scheme: Scheme, responses: Responses) -> BayesModel:
    responses, roster, column = size_limits.lessons(scheme, responses)
    estimation = _start(scheme, responses, column, roster.width)
    converged, correlation = _settle(scheme, estimation)
    if estimation.began_with_vote and _overrules_crowd(scheme, estimation):
        estimation = _start(scheme, responses, column, roster.width, leans=False)
        converged, correlation = _settle(scheme, estimation)
    skips = fit_skips(scheme, responses, estimation.posterior)
    calibration = Calibration.of(correlation, len(scheme.classes))
    if (responses.gold != NO_GOLD).any():
        kept = size_limits.some_tasks(responses, _CALIBRATION_CELLS / len(scheme.classes))
        scores = _blind_scores(responses, estimation, skips)
        calibration = calibration.corrected(scores[:, kept], responses.gold[kept])
    return BayesModel(
        scheme=scheme,
        roster=roster,
        view=estimation.learner.view,
        strangers=estimation.strangers.strangers if estimation.strangers else None,
        log_prior=estimation.log_prior,
        skips=skips,
        calibration=calibration,
        converged=converged,
    )


def _start(
    scheme: Scheme, responses: Responses, column: IntArray, J: int, leans: bool = True
) -> Estimation:
    """The richest model that the responses call for and the bounds allow, taught by the vote."""
    strange = column == CROWD
    F = 2 if len(scheme.microtasks) > 1 and not without_skips(responses).all() else 1
    answers = Answers.of(scheme, responses, column, F, J)
    leans = leans and size_limits.affords_confusion(scheme, answers)
    kind = ConfusionLearner if leans else OneCoinLearner
    strangers = None
    if size_limits.judges_whole_responses(scheme) and strange.any():
        strangers = StrangersLearner(scheme, responses, strange)
    estimation = Estimation(len(scheme.classes), responses.gold, kind(scheme, answers), strangers)
    estimation.start(
        gold_leads(scheme, responses), trusted_answers(scheme, responses, column, answers)
    )
    return estimation


def _settle(scheme: Scheme, estimation: Estimation) -> tuple[bool, Correlation]:
    """Give tasks lures if workers clearly err together, and run EM to its end."""
    learner = estimation.learner
    estimation.settle(_ROUGHLY, _MOST_ROUNDS)
    if (
        isinstance(learner, ConfusionLearner)
        and size_limits.affords_lures(scheme, learner.answers)
        and estimation.correlation().is_clear
    ):
        learner.allow_lures()
    return estimation.settle(_CLOSELY, _MOST_ROUNDS), estimation.correlation()


def _overrules_crowd(scheme: Scheme, estimation: Estimation) -> bool:
    """Whether the labels, gold aside, have some microtask answered clearly worse than by chance.

    Where nearly all tasks share a microtask's right option, leans can explain the answers to it
    under any truth, and the fit may drift to the opposite one.
    """
    answers = estimation.learner.answers
    microtask, task = answers.microtask, answers.task
    right = scheme.code[estimation.posterior.argmax(axis=0)[task], microtask]
    judged = (right != NOT_APPLICABLE) & (estimation.gold[task] == NO_GOLD)
    count = np.bincount(microtask[judged], minlength=len(scheme.microtasks))
    hits = np.bincount(microtask[judged & (answers.option == right)], minlength=len(count))
    chance = 1 / scheme.option_counts
    return bool((count * chance - hits > 3 * np.sqrt(count * chance * (1 - chance))).any())


def _blind_scores(responses: Responses, estimation: Estimation, skips: Skips) -> FloatArray:
    """(M, T): scores that owe nothing to a task's own gold, by two-fold cross-validation."""
    scores, half = estimation.scores.copy(), sample_by_id(responses, 0.5)
    for fold in (half, ~half):
        hidden = fold & (responses.gold != NO_GOLD)
        if hidden.any():
            scores[:, hidden] = estimation.scores_without_gold(hidden)
    return scores + skips.scores(responses)
