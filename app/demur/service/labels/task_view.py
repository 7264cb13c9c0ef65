"""One task in full: its data, its label, and each response with the weight that it carried."""

import json
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from demur.core.data.responses import ANONYMOUS
from demur.core.fitting.sheet import sheets_of
from demur.service import tasks
from demur.service.fits import refits
from demur.service.labels.blindness import refuse_if_hidden
from demur.service.labels.rows import Label, RunSheet
from demur.service.runtime import Runtime
from demur.store import snapshots
from demur.store.projects import Project

# A round number, to keep the page short.
RESPONSES_SHOWN = 200


class WeighedResponse(NamedTuple):
    worker: str | None
    answers: list[int]
    """Codes, as in `Responses.answers`."""
    weights: list[float] | None
    """None for an excluded worker."""


@dataclass(frozen=True)
class TaskView:
    data: object
    label: Label
    responses: list[WeighedResponse]
    """At most RESPONSES_SHOWN, the heaviest first."""
    response_count: int


def get(runtime: Runtime, project: Project, task_id: str) -> TaskView:
    with refits.reading(runtime, project) as (tx, fitted):
        task = tasks.require(tx, project, task_id)
        refuse_if_hidden(tx, project, task_id)
        stored = snapshots.stored_for(tx, fitted.project, [task.key])
    everyone, counted = stored.everyone, stored.counted()
    [sheet] = sheets_of(fitted.fit, counted)
    labelled = RunSheet(sheet, fitted.fit.scheme, fitted.fit.settings.method, fitted.version.run_pk)

    weights = fitted.fit.model.weigh(counted) * (counted.answers >= 0)
    heaviest = np.argsort(-weights.sum(axis=1), kind="stable")[:RESPONSES_SHOWN]
    shown = [
        WeighedResponse(
            None if counted.worker[r] == ANONYMOUS else counted.worker_ids[counted.worker[r]],
            counted.answers[r].tolist(),
            weights[r].tolist(),
        )
        for r in heaviest.tolist()
    ]
    for w, answers in zip(everyone.worker.tolist(), everyone.answers.tolist(), strict=True):
        if w in stored.excluded:
            shown.append(WeighedResponse(everyone.worker_ids[w], answers, None))
    data = None if task.data is None else json.loads(task.data)
    [label] = labelled.rows(np.arange(1))
    return TaskView(data, label, shown[:RESPONSES_SHOWN], len(everyone))
