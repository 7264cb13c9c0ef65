"""Storing, listing and deleting models' predictions. None of this fits the crowd."""

import json
from collections.abc import Collection, Sequence
from typing import NamedTuple

from demur.core import limits
from demur.core.data.predictions import check_takes_predictions, from_label, from_probabilities
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, NotFound, TooLarge, listing, quote
from demur.core.ids import as_id
from demur.service.paging import Page, bad_cursor, page_of
from demur.service.projects import check_same_scheme
from demur.service.runtime import Runtime
from demur.service.tasks import Counts
from demur.store import projects, tasks
from demur.store.engine.database import Transaction
from demur.store.predictions import rows
from demur.store.predictions.rows import PredictionRow
from demur.store.projects import Project


class NewPrediction(NamedTuple):
    task: str
    model: str
    label: str | None
    probabilities: object
    prefix: str = ""
    """What an error puts before the name of a field, such as `[2].`."""


class Prediction(NamedTuple):
    task: str
    model: str
    label: str
    probabilities: dict[str, float]


def put(runtime: Runtime, project: Project, given: Sequence[NewPrediction]) -> Counts:
    """Store all of the predictions or none. Each replaces its model's earlier one for the task."""
    check_takes_predictions(project.scheme)
    sent = [((new.task, new.model), _packed(project.scheme, new)) for new in given]
    latest = dict(sent)
    with runtime.db.write(project.pk) as tx:
        locked = projects.lock(tx, project.pk)
        check_same_scheme(project, locked)
        models = {model for _, model in latest}
        has_new_model = _admit(models, rows.models(tx, project.pk))
        pks, new_tasks = tasks.ensure(tx, project.pk, (task for task, _ in latest))
        before: dict[tuple[str, str], bytes] = {}
        for model in models:
            theirs = [pks[task] for task, its in latest if its == model]
            before |= {(row.task, model): row.chances for row in rows.of_tasks(tx, theirs, model)}
        gained = len(latest) - len(before)
        limits.check_chances(locked.predictions + gained, len(locked.scheme.classes))
        changed = [
            PredictionRow(pks[task], task, model, chances)
            for (task, model), chances in latest.items()
            if before.get((task, model)) != chances
        ]
        rows.replace(tx, project.pk, changed)
        projects.add_to_counters(tx, project.pk, tasks=len(new_tasks))
        _announce(tx, project, [row.task_pk for row in changed], gained, has_new_model)
    return Counts(gained, len(changed) - gained, len(given) - len(changed))


def page(
    runtime: Runtime, project: Project, task: str | None, model: str | None, after: str, limit: int
) -> Page[Prediction]:
    """Predictions in order of model, and then of task id."""
    start = _place(after)
    with runtime.db.read() as tx:
        classes = projects.get(tx, project.pk).scheme.classes
        if task is None:
            found = rows.page(tx, project.pk, start, limit + 1, model)
        else:
            theirs = rows.of_tasks(tx, tasks.find_pks(tx, project.pk, [task]).values(), model)
            found = sorted(row for row in theirs if (row.model, row.task) > start)
    part = page_of(found, limit, lambda row: json.dumps([row.model, row.task], ensure_ascii=False))
    return Page([_decoded(classes, row) for row in part.items], part.next)


def delete(runtime: Runtime, project: Project, task: str | None, model: str | None) -> None:
    """Delete a task's predictions, a model's, or the one that is both. The tasks stay."""
    if task is None and model is None:
        raise InvalidInput("Say which predictions to delete: add task or model.", field="task")
    with runtime.db.write(project.pk) as tx:
        projects.lock(tx, project.pk)
        task_pk = None if task is None else tasks.find_pks(tx, project.pk, [task]).get(task)
        gone = rows.delete(tx, project.pk, task_pk, model) if task_pk or task is None else []
        if not gone:
            named = (f"the {n} {quote(v)}" for n, v in (("task", task), ("model", model)) if v)
            raise NotFound(f"The project has no prediction with {' and '.join(named)}.")
        _announce(tx, project, gone, -len(gone), models_changed=task is None)


def _announce(
    tx: Transaction, project: Project, task_pks: Collection[int], gained: int, models_changed: bool
) -> None:
    """Tell the task index and the fit that a prediction for each of these tasks has changed."""
    tasks.touch(tx, project.pk, set(task_pks))
    # A fit has no weight for a model that it has not seen, so that cannot wait.
    projects.add_to_counters(
        tx, project.pk, revision=len(task_pks), basis=int(models_changed), predictions=gained
    )


def _admit(models: set[str], stored: list[str]) -> bool:
    """Returns True if any of the models is new."""
    if len(everyone := models.union(stored)) > limits.MODELS:
        raise TooLarge(
            f"A project takes {limits.MODELS} models, and this would make {len(everyone)}. Delete "
            f"a model's predictions, or reuse its name. It has: {listing(stored) or 'none'}.",
            field="model",
        )
    return len(everyone) > len(stored)


def _packed(scheme: Scheme, new: NewPrediction) -> bytes:
    label, probabilities = f"{new.prefix}label", f"{new.prefix}probabilities"
    if new.probabilities is None:
        if new.label is None:
            raise InvalidInput(
                f"{probabilities} is missing. Send a chance for each class, or else a label.",
                field=probabilities,
            )
        return rows.pack_chances(from_label(scheme, new.label, label))
    chances = from_probabilities(scheme, new.probabilities, probabilities)
    if new.label is not None and chances[scheme.class_position(new.label, label)] < chances.max():
        raise InvalidInput(
            f"{label}: {quote(new.label)} is not the likeliest class in probabilities. "
            "Send only one of the two.",
            field=label,
        )
    return rows.pack_chances(chances)


def _decoded(classes: Sequence[str], row: PredictionRow) -> Prediction:
    chances = {classes[at]: chance for at, chance in rows.unpack_chances(row.chances).tolist()}
    return Prediction(row.task, row.model, max(chances, key=chances.__getitem__), chances)


def _place(cursor: str) -> tuple[str, str]:
    if not cursor:
        return "", ""
    try:
        model, task = json.loads(cursor)
        return as_id(model, "after"), as_id(task, "after")
    except (ValueError, TypeError, RecursionError):
        raise bad_cursor() from None
