"""The quality of each worker and each microtask, judged by a `bayes` fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from demur.core.agreement.chance import agreements
from demur.core.arrays import BoolArray, FloatArray
from demur.core.data import parts
from demur.core.data.responses import Responses
from demur.core.data.scheme import SKIP, Scheme
from demur.core.fitting.fit import Fit, fit_crowd
from demur.core.fitting.labels import DECIMALS, parts_for
from demur.core.fitting.settings import FitSettings
from demur.core.methods.bayes import Bayes
from demur.core.quality.accuracy import AccuracyTotals, CheckedAnswers, by_worker, check_answers
from demur.core.quality.evidence import gather_evidence
from demur.core.quality.greedy import GreedyLikelihoods

# Judgements. `benchmarks.accuracy` measures how well they flag simulated greedy workers.
FEWEST_CHECKED_ANSWERS = 10
LIKELY_GREEDY = 0.8
_IN_DOUBT = 0.5
# A round number that bounds memory.
_ANSWERS_PER_PART = 2**21


@dataclass(frozen=True)
class WorkerQuality:
    """Without `enough_evidence`, the accuracy, its interval and `greedy_probability` are None."""

    worker: str
    responses: int
    skip_rate: float | None
    accuracy: float | None
    """The estimated chance that a definitive answer of theirs is right."""
    accuracy_interval: tuple[float, float] | None
    """A 95% credible interval."""
    gold_answers: int
    """Their definitive answers that gold can check."""
    gold_accuracy: float | None
    greedy_probability: float | None
    """Also None where it would be a half or more, but plain counts do not bear that out."""
    likely_greedy: bool
    enough_evidence: bool
    evidence: str | None = None
    """The counts behind `likely_greedy`, in words. None for a worker who is not flagged."""


@dataclass(frozen=True)
class MicrotaskQuality:
    microtask: str
    answers: int
    """The number of times that it was asked: definitive answers and skips."""
    skip_rate: float | None
    accuracy: float | None
    """The estimated share of its definitive answers that are right."""
    krippendorff_alpha: float | None


@dataclass(frozen=True)
class Quality:
    workers: tuple[WorkerQuality, ...]
    """In the order of `Responses.worker_ids`, without those who have no response."""
    microtasks: tuple[MicrotaskQuality, ...]


def assess(scheme: Scheme, responses: Responses, fit: Fit | None = None) -> Quality:
    """The quality of the workers and microtasks behind `responses`.

    `fit` is reused if its method is `bayes`. Otherwise a new fit is made.
    """
    if fit is None or fit.settings.method != "bayes":
        fit = fit_crowd(scheme, responses, FitSettings("bayes"))
    if scheme.per_microtask:
        responses = replace(responses, answers=parts.asked(scheme, responses.answers))
    totals = AccuracyTotals(len(responses.worker_ids), len(scheme.microtasks))
    likelihoods = GreedyLikelihoods(scheme, responses, _with_enough_answers(responses))
    for answers in _checked(fit, responses):
        totals.add(answers)
        likelihoods.add(answers)
    workers = _assess_workers(scheme, responses, totals, likelihoods)
    return Quality(workers, _assess_microtasks(scheme, responses, totals))


def _checked(fit: Fit, responses: Responses) -> Iterator[CheckedAnswers]:
    if fit.scheme.per_microtask:
        columns = parts.by_column(fit.scheme, responses)
        for i, column in enumerate(map(_checked, fit.columns, columns)):
            yield from (replace(answers, microtask=i) for answers in column)
        return
    tasks_per_part = _ANSWERS_PER_PART * responses.task_count // max(responses.answers.size, 1)
    for part in parts_for(fit, responses, tasks_per_part):
        yield from check_answers(cast(Bayes, fit.model), part)


def _assess_workers(
    scheme: Scheme, responses: Responses, totals: AccuracyTotals, likelihoods: GreedyLikelihoods
) -> tuple[WorkerQuality, ...]:
    J = len(responses.worker_ids)
    counts = by_worker(responses.worker, None, J)
    skips = by_worker(responses.worker, (responses.answers == SKIP).sum(axis=1), J)
    asked = skips + by_worker(responses.worker, responses.lengths, J)
    estimates = _estimates(totals, likelihoods, skips, asked)
    suspects = [w for w, (_, _, greedy) in estimates.items() if greedy >= _IN_DOUBT]
    evidence = gather_evidence(scheme, responses, np.array(suspects, dtype=int))
    unfounded = set(suspects) - evidence.keys()

    reports = []
    columns = (column.tolist() for column in (counts, skips, asked, totals.gold, totals.gold_right))
    for w, (count, skipped, questions, gold, gold_right) in enumerate(zip(*columns, strict=True)):
        if not count:
            continue
        accuracy, interval, greedy = estimates.get(w, (None, None, None))
        greedy = None if w in unfounded else greedy
        flagged = greedy is not None and greedy >= LIKELY_GREEDY
        reports.append(
            WorkerQuality(
                worker=responses.worker_ids[w],
                responses=int(count),
                skip_rate=_share(skipped, questions),
                accuracy=accuracy,
                accuracy_interval=interval,
                gold_answers=round(gold),
                gold_accuracy=_share(gold_right, gold),
                greedy_probability=greedy,
                likely_greedy=flagged,
                enough_evidence=w in estimates,
                evidence=evidence[w] if flagged else None,
            )
        )
    return tuple(reports)


def _with_enough_answers(responses: Responses) -> BoolArray:
    """(J,): the workers who may prove to have enough checked answers."""
    answers = by_worker(responses.worker, responses.lengths, len(responses.worker_ids))
    return answers >= FEWEST_CHECKED_ANSWERS


def _estimates(
    totals: AccuracyTotals, likelihoods: GreedyLikelihoods, skips: FloatArray, asked: FloatArray
) -> dict[int, tuple[float, tuple[float, float], float]]:
    """By worker: the accuracy, its interval, and the chance of being greedy."""
    enough = totals.checked.round() >= FEWEST_CHECKED_ANSWERS
    figures = np.column_stack(
        [*totals.accuracies(enough), likelihoods.chances(enough, skips, asked)]
    )
    rows = zip(np.flatnonzero(enough).tolist(), figures.round(DECIMALS).tolist(), strict=True)
    return {w: (mean, (low, high), greedy) for w, (mean, low, high, greedy) in rows}


def _assess_microtasks(
    scheme: Scheme, responses: Responses, totals: AccuracyTotals
) -> tuple[MicrotaskQuality, ...]:
    reports = []
    for i, agreement in enumerate(agreements(scheme, responses)):
        column = responses.answers[:, i]
        given, skips = column >= 0, int(np.count_nonzero(column == SKIP))
        asked = int(np.count_nonzero(given)) + skips
        alpha = agreement.alpha
        reports.append(
            MicrotaskQuality(
                microtask=scheme.microtasks[i].id,
                answers=asked,
                skip_rate=_share(skips, asked),
                accuracy=_share(totals.right_by_microtask[i], totals.checked_by_microtask[i]),
                krippendorff_alpha=None if alpha is None else round(alpha, DECIMALS),
            )
        )
    return tuple(reports)


def _share(part: float, whole: float) -> float | None:
    return round(float(part / whole), DECIMALS) if whole > 0 else None
