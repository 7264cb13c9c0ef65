"""Reports on the quality of each worker and each microtask."""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.fit import Fit, fit_crowd
from demur.core.fitting.labels import parts_for
from demur.core.fitting.settings import FitSettings
from demur.core.methods.bayes import BayesModel
from demur.core.quality.checks import check_answers
from demur.core.quality.greed import Greed
from demur.core.quality.marks import Marks
from demur.core.quality.microtasks import MicrotaskQuality, assess_microtasks
from demur.core.quality.workers import WorkerQuality, assess_workers, busy_enough

__all__ = ["MicrotaskQuality", "Quality", "WorkerQuality", "assess"]

_ANSWERS_PER_PART = 2**21


@dataclass(frozen=True)
class Quality:
    workers: tuple[WorkerQuality, ...]
    """In the order of `Responses.worker_ids`, without those who have no response."""
    microtasks: tuple[MicrotaskQuality, ...]


def assess(scheme: Scheme, responses: Responses, fit: Fit | None = None) -> Quality:
    """Judge workers and microtasks by `bayes`, reusing `fit` if that is its method."""
    if fit is None or fit.settings.method != "bayes":
        fit = fit_crowd(scheme, responses, FitSettings("bayes"))
    marks = Marks(len(responses.worker_ids), len(scheme.microtasks))
    greed = Greed(scheme, responses, busy_enough(responses))
    tasks_per_part = _ANSWERS_PER_PART * responses.task_count // max(responses.answers.size, 1)
    for part in parts_for(fit, responses, tasks_per_part):
        for checks in check_answers(cast(BayesModel, fit.model), part):
            marks.add(checks)
            greed.add(checks)
    return Quality(
        assess_workers(responses, marks, greed), assess_microtasks(scheme, responses, marks)
    )
