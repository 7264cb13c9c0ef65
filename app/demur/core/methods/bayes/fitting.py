"""The steps of a fit: answers first, then skips, then confidence."""

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import sample_by_id
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.methods.bayes import size_limits
from demur.core.methods.bayes.answers import Answers, without_skips
from demur.core.methods.bayes.calibration import Calibration, Correlation
from demur.core.methods.bayes.em import EM
from demur.core.methods.bayes.initialisation import starts_from_gold, trusted_answers
from demur.core.methods.bayes.known_workers import UNKNOWN
from demur.core.methods.bayes.model import BayesModel
from demur.core.methods.bayes.skips import Skips, fit_skips
from demur.core.methods.bayes.unknown_workers import UnknownWorkersEstimator
from demur.core.methods.bayes.worker_models.confusion import ConfusionEstimator
from demur.core.methods.bayes.worker_models.one_coin import OneCoinEstimator

# Round numbers: when EM stops, and how many classes × tasks the calibration sees.
_ROUGH_TOLERANCE = 3e-3
_FINAL_TOLERANCE = 1e-3
_MOST_ROUNDS = 100
_CALIBRATION_CELLS = 2**18


def fit_bayes(scheme: Scheme, responses: Responses) -> BayesModel:
    """Fit the model to the responses and their gold. A large project is sampled."""
    responses, known_workers, column = size_limits.training_sample(scheme, responses)
    em = _start(scheme, responses, column, known_workers.column_count)
    converged, correlation = _converge(scheme, em)
    if em.began_with_vote and _is_worse_than_chance(scheme, em):
        em = _start(scheme, responses, column, known_workers.column_count, biases=False)
        converged, correlation = _converge(scheme, em)
    skips = fit_skips(scheme, responses, em.posterior)
    calibration = Calibration.of(correlation, len(scheme.classes))
    if (responses.gold != NO_GOLD).any():
        kept = size_limits.sample_with_gold(responses, _CALIBRATION_CELLS / len(scheme.classes))
        scores = _held_out_scores(responses, em, skips)
        calibration = calibration.corrected(scores[:, kept], responses.gold[kept])
    return BayesModel(
        scheme=scheme,
        known_workers=known_workers,
        worker_model=em.estimator.model,
        unknown_workers=em.unknown_workers.model if em.unknown_workers else None,
        log_prior=em.log_prior,
        skips=skips,
        calibration=calibration,
        converged=converged,
    )


def _start(
    scheme: Scheme, responses: Responses, column: IntArray, J: int, biases: bool = True
) -> EM:
    """The richest model that the responses call for and the size limits allow, initialised."""
    unknown = column == UNKNOWN
    F = 2 if len(scheme.microtasks) > 1 and not without_skips(responses).all() else 1
    answers = Answers.of(scheme, responses, column, F, J)
    biases = biases and size_limits.affords_confusion(scheme, answers)
    kind = ConfusionEstimator if biases else OneCoinEstimator
    unknown_workers = None
    if size_limits.judges_whole_responses(scheme) and unknown.any():
        unknown_workers = UnknownWorkersEstimator(scheme, responses, unknown)
    em = EM(len(scheme.classes), responses.gold, kind(scheme, answers), unknown_workers)
    em.start(
        starts_from_gold(scheme, responses), trusted_answers(scheme, responses, column, answers)
    )
    return em


def _converge(scheme: Scheme, em: EM) -> tuple[bool, Correlation]:
    """Run EM to its end, adding distractors on the way if workers clearly err together."""
    estimator = em.estimator
    em.converge(_ROUGH_TOLERANCE, _MOST_ROUNDS)
    if (
        isinstance(estimator, ConfusionEstimator)
        and size_limits.affords_distractors(scheme, estimator.answers)
        and em.correlation().is_clear
    ):
        estimator.allow_distractors()
    return em.converge(_FINAL_TOLERANCE, _MOST_ROUNDS), em.correlation()


def _is_worse_than_chance(scheme: Scheme, em: EM) -> bool:
    """Whether, by the fitted labels, the crowd answers some microtask clearly worse than chance.

    Where nearly all tasks share a microtask's right option, biases can explain the answers to it
    under any truth, and the fit may drift to the opposite one.
    """
    answers = em.estimator.answers
    microtask, task = answers.microtask, answers.task
    right = scheme.code[em.posterior.argmax(axis=0)[task], microtask]
    judged = (right != NOT_APPLICABLE) & (em.gold[task] == NO_GOLD)
    count = np.bincount(microtask[judged], minlength=len(scheme.microtasks))
    hits = np.bincount(microtask[judged & (answers.option == right)], minlength=len(count))
    chance = 1 / scheme.option_counts
    return bool((count * chance - hits > 3 * np.sqrt(count * chance * (1 - chance))).any())


def _held_out_scores(responses: Responses, em: EM, skips: Skips) -> FloatArray:
    """(M, T): scores that do not use a task's own gold, by two-fold cross-validation."""
    scores, half = em.scores.copy(), sample_by_id(responses, 0.5)
    for fold in (half, ~half):
        hidden = fold & (responses.gold != NO_GOLD)
        if hidden.any():
            scores[:, hidden] = em.scores_without_gold(hidden)
    return scores + skips.scores(responses)
