"""The quality of each worker."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.labels import DECIMALS
from demur.core.quality.checks import Checks
from demur.core.quality.competence import estimate_competence
from demur.core.quality.figures import share
from demur.core.responses import ANONYMOUS, Responses
from demur.core.scheme import SKIP, Scheme

FEWEST_CHECKED_ANSWERS = 10
LIKELY_GREEDY = 0.8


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
    """Their definitive answers that gold can mark."""
    gold_accuracy: float | None
    greedy_probability: float | None
    likely_greedy: bool
    enough_evidence: bool


def assess_workers(
    scheme: Scheme, responses: Responses, checks: Checks
) -> tuple[WorkerQuality, ...]:
    J = len(responses.worker_ids)
    counts = _totals(responses.worker, None, J)
    skips = _totals(responses.worker, (responses.answers == SKIP).sum(axis=1), J)
    asked = skips + _totals(responses.worker, responses.lengths, J)
    marked = checks.gold * checks.applies
    gold_answers = _totals(checks.worker, marked, J)
    gold_right = _totals(checks.worker, marked * checks.right, J)
    enough = _totals(checks.worker, checks.witnessed * checks.applies, J) >= FEWEST_CHECKED_ANSWERS
    estimates = _estimates(scheme, checks, enough, skips, asked)

    reports = []
    for w in np.flatnonzero(counts).tolist():
        accuracy, interval, greedy = estimates.get(w, (None, None, None))
        reports.append(
            WorkerQuality(
                worker=responses.worker_ids[w],
                responses=int(counts[w]),
                skip_rate=share(skips[w], asked[w]),
                accuracy=accuracy,
                accuracy_interval=interval,
                gold_answers=int(gold_answers[w]),
                gold_accuracy=share(gold_right[w], gold_answers[w]),
                greedy_probability=greedy,
                likely_greedy=greedy is not None and greedy >= LIKELY_GREEDY,
                enough_evidence=w in estimates,
            )
        )
    return tuple(reports)


def _estimates(
    scheme: Scheme, checks: Checks, enough: BoolArray, skips: FloatArray, asked: FloatArray
) -> dict[int, tuple[float, tuple[float, float], float]]:
    """By worker: the accuracy, its interval, and the chance of being greedy."""
    if not enough.any():
        return {}
    figures = estimate_competence(scheme, checks, enough, skips[enough], asked[enough])
    rows = zip(np.flatnonzero(enough).tolist(), figures.round(DECIMALS).tolist(), strict=True)
    return {w: (mean, (low, high), greedy) for w, (mean, low, high, greedy) in rows}


def _totals(worker: IntArray, values: FloatArray | IntArray | None, J: int) -> FloatArray:
    """(J,): each known worker's sum of the values, or their number of rows."""
    return np.bincount(worker - ANONYMOUS, values, J + 1)[1:].astype(float)
