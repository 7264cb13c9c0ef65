"""Reports on the quality of each worker and each microtask."""

from __future__ import annotations

from dataclasses import dataclass

from demur.core.fit import Fit, fit_crowd
from demur.core.quality.checks import check_answers
from demur.core.quality.microtasks import MicrotaskQuality, assess_microtasks
from demur.core.quality.workers import WorkerQuality, assess_workers
from demur.core.responses import Responses
from demur.core.scheme import Scheme
from demur.core.settings import FitSettings

__all__ = ["MicrotaskQuality", "Quality", "WorkerQuality", "assess"]


@dataclass(frozen=True)
class Quality:
    workers: tuple[WorkerQuality, ...]
    """In the order of `Responses.worker_ids`, without those who have no response."""
    microtasks: tuple[MicrotaskQuality, ...]


def assess(scheme: Scheme, responses: Responses, fit: Fit | None = None) -> Quality:
    """Judge workers and microtasks by `bayes`, reusing `fit` if that is its method."""
    if fit is None or fit.settings.method != "bayes":
        fit = fit_crowd(scheme, responses, FitSettings("bayes"))
    checks = check_answers(fit, responses)
    return Quality(
        assess_workers(scheme, responses, checks), assess_microtasks(scheme, responses, checks)
    )
