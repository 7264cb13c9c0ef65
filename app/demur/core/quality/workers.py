"""The quality of each worker."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import BoolArray, FloatArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import SKIP
from demur.core.fitting.labels import DECIMALS
from demur.core.quality.greed import Greed
from demur.core.quality.marks import Marks, by_worker, share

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


def assess_workers(responses: Responses, marks: Marks, greed: Greed) -> tuple[WorkerQuality, ...]:
    J = len(responses.worker_ids)
    counts = by_worker(responses.worker, None, J)
    skips = by_worker(responses.worker, (responses.answers == SKIP).sum(axis=1), J)
    asked = skips + by_worker(responses.worker, responses.lengths, J)
    estimates = _estimates(marks, greed, skips, asked)

    reports = []
    columns = (column.tolist() for column in (counts, skips, asked, marks.gold, marks.gold_right))
    for w, (count, skipped, questions, gold, gold_right) in enumerate(zip(*columns, strict=True)):
        if not count:
            continue
        accuracy, interval, greedy = estimates.get(w, (None, None, None))
        reports.append(
            WorkerQuality(
                worker=responses.worker_ids[w],
                responses=int(count),
                skip_rate=share(skipped, questions),
                accuracy=accuracy,
                accuracy_interval=interval,
                gold_answers=round(gold),
                gold_accuracy=share(gold_right, gold),
                greedy_probability=greedy,
                likely_greedy=greedy is not None and greedy >= LIKELY_GREEDY,
                enough_evidence=w in estimates,
            )
        )
    return tuple(reports)


def busy_enough(responses: Responses) -> BoolArray:
    """(J,): the workers who may prove to have enough checked answers."""
    answers = by_worker(responses.worker, responses.lengths, len(responses.worker_ids))
    return answers >= FEWEST_CHECKED_ANSWERS


def _estimates(
    marks: Marks, greed: Greed, skips: FloatArray, asked: FloatArray
) -> dict[int, tuple[float, tuple[float, float], float]]:
    """By worker: the accuracy, its interval, and the chance of being greedy."""
    enough = marks.checked.round() >= FEWEST_CHECKED_ANSWERS
    figures = np.column_stack([*marks.accuracies(enough), greed.chances(enough, skips, asked)])
    rows = zip(np.flatnonzero(enough).tolist(), figures.round(DECIMALS).tolist(), strict=True)
    return {w: (mean, (low, high), greedy) for w, (mean, low, high, greedy) in rows}
