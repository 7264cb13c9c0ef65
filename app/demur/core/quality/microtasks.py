"""The quality of each microtask."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import SKIP, Scheme
from demur.core.quality.marks import Marks, share


@dataclass(frozen=True)
class MicrotaskQuality:
    microtask: str
    answers: int
    """The number of times that it was asked: definitive answers and skips."""
    skip_rate: float | None
    accuracy: float | None
    """The estimated share of its definitive answers that are right."""
    krippendorff_alpha: float | None


def assess_microtasks(
    scheme: Scheme, responses: Responses, marks: Marks
) -> tuple[MicrotaskQuality, ...]:
    reports = []
    for i, microtask in enumerate(scheme.microtasks):
        column = responses.answers[:, i]
        given, skips = column >= 0, int(np.count_nonzero(column == SKIP))
        asked = int(np.count_nonzero(given)) + skips
        reports.append(
            MicrotaskQuality(
                microtask=microtask.id,
                answers=asked,
                skip_rate=share(skips, asked),
                accuracy=share(marks.right_by_microtask[i], marks.checked_by_microtask[i]),
                krippendorff_alpha=krippendorff_alpha(responses.task[given], column[given]),
            )
        )
    return tuple(reports)


def krippendorff_alpha(task: IntArray, option: IntArray) -> float | None:
    """Agreement beyond chance among nominal answers; None where no disagreement is possible."""
    per_task = np.bincount(task)
    paired = per_task[task] >= 2
    task, option = task[paired].astype(np.int64), option[paired]
    n, K = len(task), int(option.max(initial=0)) + 1
    cells, votes = np.unique(task * K + option, return_counts=True)
    W = per_task[cells // K]
    observed = (votes * (W - votes) / (W - 1)).sum()
    expected = (n**2 - np.square(np.bincount(option)).sum()) / max(n - 1, 1)
    return share(expected - observed, expected)
