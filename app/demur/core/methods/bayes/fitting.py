"""The steps of a fit: the crowd alone first, and then what gold and reviews can add."""

from dataclasses import replace

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.checking.screening import vote_scores
from demur.core.data.responses import NO_GOLD, Responses, Reviews
from demur.core.data.sampling import only_tasks, sample_by_id
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.methods.bayes import size_limits
from demur.core.methods.bayes.answers import Answers, without_skips
from demur.core.methods.bayes.calibration import Calibration
from demur.core.methods.bayes.copies.groups import Group
from demur.core.methods.bayes.copies.search import find_groups
from demur.core.methods.bayes.em import EM
from demur.core.methods.bayes.experts.correction import learn_correction
from demur.core.methods.bayes.experts.verdicts import sort_verdicts
from demur.core.methods.bayes.head_start import HeadStart
from demur.core.methods.bayes.initialisation import starts_from_gold, trusted_answers
from demur.core.methods.bayes.model import BayesModel
from demur.core.methods.bayes.predictions import learn_trust
from demur.core.methods.bayes.skips import fit_skips
from demur.core.methods.bayes.worker_models.choice import estimator_for
from demur.core.methods.bayes.worker_models.confusion import ConfusionEstimator
from demur.core.methods.bayes.worker_models.fallback import (
    fall_back,
    for_few_tasks,
    needed_fallback,
)
from demur.core.methods.bayes.worker_models.known_workers import UNKNOWN
from demur.core.methods.bayes.worker_models.unknown_workers import UnknownWorkersEstimator

# Round numbers: when EM stops, and how many classes × tasks the correction sees.
_ROUGH_TOLERANCE = 3e-3
_FINAL_TOLERANCE = 1e-3
_MOST_ROUNDS = 100
_CORRECTION_CELLS = 2**19


def fit_bayes(
    scheme: Scheme,
    responses: Responses,
    head_start: HeadStart | None = None,
    groups: tuple[Group, ...] | None = None,
) -> BayesModel:
    """Fit the model to the responses, their gold and their reviews. A large project is sampled.

    `head_start` and `groups` are what the fit of one column takes from the others.
    """
    groups = find_groups(responses) if groups is None else groups
    blind, _, fallback = _fit(scheme, responses.blind(), groups, head_start)
    if (responses.known == NO_GOLD).all():
        return blind
    kept = size_limits.sample_with_gold(responses, _CORRECTION_CELLS / len(scheme.classes))
    tasks = only_tasks(responses, kept)
    chances, votes = blind.decide(tasks).probabilities.T, vote_scores(scheme, tasks)
    verdicts = sort_verdicts(tasks, chances, votes)
    if (verdicts.known == NO_GOLD).all():
        return blind

    known, sample = np.full_like(responses.gold, NO_GOLD), np.zeros_like(kept)
    known[kept], sample[kept] = verdicts.known, verdicts.sample
    # Only a sample can start a fit, so it alone is passed on as gold.
    gold, reviews = np.where(sample, known, NO_GOLD), Reviews(known, sample)
    informed, held_out, _ = _fit(
        scheme, replace(responses, gold=gold, reviews=reviews), groups, head_start, fallback
    )
    scores = informed.log_posterior(tasks)
    for task in np.flatnonzero(verdicts.known != NO_GOLD).tolist():
        scores[:, task] = held_out.get(tasks.task_ids[task], scores[:, task])
    calibrated = informed.calibrate(scores, tasks)
    if correction := learn_correction(np.log(calibrated), votes, verdicts):
        return replace(informed, correction=correction)
    return replace(blind, correction=learn_correction(np.log(chances), votes, verdicts))


def _fit(
    scheme: Scheme,
    responses: Responses,
    groups: tuple[Group, ...],
    head_start: HeadStart | None,
    fallback: float | None = None,
) -> tuple[BayesModel, dict[str, FloatArray], float]:
    """The model, known tasks' scores from a fit that has forgotten their class, and the fallback.

    Only gold may decide where EM starts. Reviews join once it has settled. They are too few to stop
    a false class from forming, so a fit that has them is given the blind fit's `fallback`.
    """
    everything = responses
    responses, known_workers, column = size_limits.training_sample(scheme, responses)
    if head_start:
        known_workers, column = head_start.workers(responses)
    em = _start(
        scheme, responses, column, known_workers.column_count, groups, head_start=head_start
    )
    converged = _converge(scheme, em)
    if em.began_with_vote and _is_worse_than_chance(scheme, em):
        em = _start(scheme, responses, column, known_workers.column_count, groups, biases=False)
        converged = _converge(scheme, em)
    if (responses.known != em.gold).any():
        em.gold = responses.known
        converged = em.converge(_FINAL_TOLERANCE, _MOST_ROUNDS)
    correlation, fitted = em.correlation(), em.estimator
    few = for_few_tasks(fitted, responses.task_count)
    if fallback is None:
        is_doubtful = em.began_with_vote and correlation.is_clear
        fallback = needed_fallback(fitted, em.log_prior) if is_doubtful else few
    if fallback:
        fall_back(fitted := fitted.on(fitted.answers), fallback)
    model = BayesModel(
        scheme=scheme,
        known_workers=known_workers,
        worker_model=fitted.model,
        unknown_workers=em.unknown_workers.model if em.unknown_workers else None,
        log_prior=(1 - few) * em.log_prior,
        skips=fit_skips(scheme, responses, em.posterior),
        calibration=Calibration.of(correlation, responses.task_count),
        converged=converged,
        groups=groups,
    )
    model = replace(model, trust=learn_trust(everything, model.log_posterior, model.log_prior))
    return model, _held_out_scores(responses, em, model, fallback), fallback


def _start(
    scheme: Scheme,
    responses: Responses,
    column: IntArray,
    J: int,
    groups: tuple[Group, ...],
    biases: bool = True,
    head_start: HeadStart | None = None,
) -> EM:
    """The richest model that the responses call for and the size limits allow, initialised."""
    unknown = column == UNKNOWN
    F = 2 if len(scheme.microtasks) > 1 and not without_skips(responses).all() else 1
    answers = Answers.of(scheme, responses, column, F, J, groups)
    if head_start and (resumed := head_start.resume(scheme, responses, answers)):
        return resumed
    biases = biases and size_limits.affords_confusion(scheme, answers)
    estimator = estimator_for(scheme, answers, biases)
    unknown_workers = None
    if size_limits.judges_whole_responses(scheme) and unknown.any():
        unknown_workers = UnknownWorkersEstimator(scheme, responses, unknown)
    em = EM(len(scheme.classes), responses.gold, estimator, unknown_workers)
    em.start(
        starts_from_gold(scheme, responses),
        trusted_answers(scheme, responses, column, answers, groups),
    )
    return em


def _converge(scheme: Scheme, em: EM) -> bool:
    """Run EM to its end, adding distractors on the way if workers clearly err together."""
    estimator = em.estimator
    em.converge(_ROUGH_TOLERANCE, _MOST_ROUNDS)
    if (
        isinstance(estimator, ConfusionEstimator)
        and size_limits.affords_distractors(scheme, estimator.answers)
        and em.correlation().is_clear
    ):
        estimator.allow_distractors()
    return em.converge(_FINAL_TOLERANCE, _MOST_ROUNDS)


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


def _held_out_scores(
    responses: Responses, em: EM, model: BayesModel, fallback: float
) -> dict[str, FloatArray]:
    """By task id, each known task's (M,) log posterior, from two-fold cross-validation."""
    found: dict[str, FloatArray] = {}
    if (known := em.gold != NO_GOLD).any():
        half = sample_by_id(responses, 0.5)
        for hidden in filter(np.any, (known & half, known & ~half)):
            tasks = only_tasks(responses, hidden)
            scores = em.scores_without_gold(hidden, fallback) + model.skips.scores(tasks)
            if model.trust:
                scores += model.trust.scores(tasks)
            found.update(zip(tasks.task_ids, scores.T, strict=True))
    return found
