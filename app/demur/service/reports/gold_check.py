"""A quick check of the project's labels against its gold."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from demur.core.fitting.labels import NO_LABEL, label_tasks
from demur.service.fits import refits
from demur.service.runtime import Runtime
from demur.store import snapshots, tasks
from demur.store.projects import Project

# A round number, which keeps the check quick enough for every view of the Overview.
_MOST_TASKS = 500


class GoldCheck(NamedTuple):
    """The fit knew this gold, so the score flatters: it can refute a confidence, not prove it."""

    tasks: int
    right: int
    confidence: float
    """The mean on these same tasks, which may well be the hardest ones."""


def current(runtime: Runtime, project: Project) -> GoldCheck:
    """How many answered gold tasks the crowd alone would have labelled rightly."""
    with refits.reading(runtime, project) as (_, fitted):
        run_pk = fitted.version.run_pk
    return _check(runtime, project.pk, run_pk)


@lru_cache(maxsize=256)
def _check(runtime: Runtime, project_pk: int, _run_pk: int) -> GoldCheck:
    with runtime.db.read() as tx:
        fitted = refits.load(runtime, tx, project_pk)
        gold = [task.key for task in tasks.page(tx, project_pk, "", _MOST_TASKS, True)]
        if fitted is None or not gold:
            return GoldCheck(0, 0, 0.0)
        responses = snapshots.of_tasks(tx, fitted.project, gold)
    labels = label_tasks(fitted.fit, responses.blind())
    answered = int(np.sum(labels.label != NO_LABEL))
    right = int(np.sum(labels.label == responses.gold))
    return GoldCheck(answered, right, float(np.nansum(labels.confidence)) / max(answered, 1))
