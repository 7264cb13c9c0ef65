"""Bringing the task index up to date.

The work is done in short steps, each under the project's lock, so that any number of requests, jobs
and replicas can share it.
"""

import json
import math
import secrets
import time
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.collection.certainty import certainty_of, trust_in
from demur.core.collection.stopping_rule import Standings, is_open, need
from demur.core.errors import Unavailable
from demur.core.fitting.labels import (
    GOLD,
    PARTIAL,
    PREDICTED,
    REVIEWED,
    STATUSES,
    Labels,
    label_tasks,
)
from demur.core.fitting.naming import label_texts
from demur.service.fits import refits
from demur.service.fits.refits import FittedProject
from demur.service.jobs.kind import JobKind
from demur.service.runtime import Runtime
from demur.store import projects, runs, snapshots, tasks
from demur.store.engine import waiting
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.task_index import CERTAIN, UNLABELLED
from demur.store.task_index import changes, standings
from demur.store.task_index.changes import Checkpoint
from demur.store.task_index.standings import CLOSED, OPEN, OPEN_GOLD, Bucket

# Round numbers, small enough that a step holds the lock for a fraction of a second.
TASKS_PER_STEP = 2_000
_REVISIONS_PER_STEP = 50_000
_JOB_WAIT_SECONDS = 5  # A judgement: longer than any write but an import.
# Less than any gap between two needs, so that a prediction's confidence only orders equals.
_PREDICTION_WEIGHT = 1e-7


def queue_job(runtime: Runtime, project: Project) -> None:
    runtime.jobs.request(JOB.of(project.pk))


def has_changes(tx: Transaction, project: Project, checkpoint: Checkpoint) -> bool:
    """Whether tasks or responses have changed since the checkpoint."""
    if (checkpoint.revision, checkpoint.totals["tasks"]) != (project.revision, project.tasks):
        return True
    return bool(changes.touched(tx, project.pk, limit=1))


def has_outdated(tx: Transaction, fitted: FittedProject, checkpoint: Checkpoint) -> bool:
    """Whether some standings rest on an earlier fit or stopping rule."""
    if checkpoint.cache_key != _cache_key(fitted):
        return True
    return bool(standings.outdated(tx, fitted.project.pk, checkpoint.epoch, limit=1))


def lock_project(runtime: Runtime, tx: Transaction, project_pk: int) -> FittedProject:
    """Take the project's lock, and return the project with its fit."""
    projects.lock(tx, project_pk)
    fitted = refits.load(runtime, tx, project_pk)
    if fitted is None:
        raise Unavailable("The project's settings have just changed. Try again shortly.")
    return fitted


def step(tx: Transaction, fitted: FittedProject, redo_outdated: bool = True) -> bool:
    """Recompute some standings of a locked project. Returns True if none is left to do.

    Without `redo_outdated`, those from an earlier epoch are left for a job.
    """
    project = fitted.project
    checkpoint = before = changes.checkpoint(tx, project.pk)
    if checkpoint.cache_key != _cache_key(fitted):
        checkpoint = checkpoint._replace(epoch=checkpoint.epoch + 1, cache_key=_cache_key(fitted))
    if project.revision - checkpoint.revision > TASKS_PER_STEP:
        # Too many new responses for one step, so only note their tasks for later steps.
        last = min(project.revision, checkpoint.revision + _REVISIONS_PER_STEP)
        changes.touch_written(tx, project.pk, checkpoint.revision, last)
        changes.save_checkpoint(tx, project.pk, checkpoint._replace(revision=last))
        return False

    touched = changes.touched(tx, project.pk, TASKS_PER_STEP)
    changes.clear_touched(tx, touched)
    due = changes.written(tx, project.pk, checkpoint.revision, project.revision).union(touched)
    outdated = standings.outdated(
        tx, project.pk, checkpoint.epoch, TASKS_PER_STEP if redo_outdated else 1
    )
    totals = _recompute(tx, fitted, checkpoint, due.union(outdated) if redo_outdated else due)
    all_touched = len(touched) < TASKS_PER_STEP
    if all_touched and totals["tasks"] != project.tasks:
        # A deleted task's standing is gone before it can be subtracted, so count again.
        totals = totals_of(standings.buckets_of_project(tx, project.pk))
        # An earlier release could make a task without noting it.
        if totals["tasks"] < project.tasks and (lacking := standings.lacking(tx, project.pk)):
            tasks.touch(tx, project.pk, lacking)
            all_touched = False
    checkpoint = checkpoint._replace(revision=project.revision, totals=totals)
    if checkpoint != before:
        changes.save_checkpoint(tx, project.pk, checkpoint)
    return all_touched and len(outdated) < (TASKS_PER_STEP if redo_outdated else 1)


def step_and_commit(runtime: Runtime, project_pk: int, redo_outdated: bool = True) -> bool:
    with runtime.db.write(project_pk) as tx:
        return step(tx, lock_project(runtime, tx, project_pk), redo_outdated)


def _perform(runtime: Runtime, project_pk: int) -> None:
    refits.ensure_fit(runtime, project_pk)
    # If an import has the project, the job gives its thread up. The next reader asks for another.
    with waiting.patience(_JOB_WAIT_SECONDS), suppress(Unavailable):
        while True:
            began = time.monotonic()
            if step_and_commit(runtime, project_pk):
                return
            # Neither database's lock is fair, so other writers need a pause to get it.
            time.sleep((time.monotonic() - began) / 2)


JOB = JobKind("catch_up", _perform)


def _cache_key(fitted: FittedProject) -> str:
    """What every standing depends on. When it changes, a new epoch begins."""
    rule = fitted.project.collection
    bounds = [rule.min_responses, rule.max_responses, rule.target_confidence]
    return json.dumps([fitted.version.run_pk, *bounds])


def _recompute(
    tx: Transaction, fitted: FittedProject, checkpoint: Checkpoint, due: Collection[int]
) -> Counter[str]:
    """Replace these tasks' standings, and return the project's new totals."""
    if not due:
        return checkpoint.totals
    keys = tasks.keys_of(tx, due)
    pks = [key.pk for key in keys]
    responses = snapshots.of_tasks(tx, fitted.project, keys)
    labels = label_tasks(fitted.fit, responses)
    certainty = certainty_of(fitted.fit, responses, labels, _trust(tx, fitted))
    counts = changes.stored_counts(tx, pks)
    stored = [counts.get(pk, 0) for pk in pks]
    columns = _columns(fitted.project, labels, certainty, stored)
    columns["task"] = [key.id for key in keys]
    rests_on_fit = (np.array(stored) > 0) | responses.predicted
    columns["epoch"] = [checkpoint.epoch if rests else None for rests in rests_on_fit.tolist()]
    old_totals = totals_of(standings.buckets_of_tasks(tx, pks))
    standings.replace(tx, fitted.project.pk, pks, columns)
    return checkpoint.totals + totals_of(standings.buckets_of_tasks(tx, pks)) - old_totals


def _trust(tx: Transaction, fitted: FittedProject) -> float:
    run = runs.find(tx, fitted.version.run_pk)
    mu = run.crowd["measured"]["accuracy"] if run and run.crowd else None
    return trust_in(fitted.fit.scheme, mu, fitted.version.responses)


def _columns(
    project: Project, labels: Labels, certainty: FloatArray, stored: list[int]
) -> dict[str, list[Any]]:
    gold = labels.status == GOLD
    # However sure such a label is, the crowd has yet to answer some or all of it.
    certainty = np.where(np.isin(labels.status, (PARTIAL, PREDICTED)), np.nan, certainty)
    found = Standings(certainty, labels.responses, np.array(stored), gold)
    millionths = np.nan_to_num(labels.confidence * CERTAIN, nan=UNLABELLED).round().astype(int)
    wanted = is_open(found, project.collection) & (labels.status != REVIEWED)
    queue = np.where(wanted, np.where(gold, OPEN_GOLD, OPEN), CLOSED)
    foreseen = np.where(labels.status == PREDICTED, labels.confidence, 0.0)
    # Ties are broken at random, because in order of id a gold task would stand out.
    tiebreak = np.random.default_rng(secrets.randbits(64)).integers(2**31, size=len(stored))
    return {
        "label": list(map(standings.label_key, label_texts(project.scheme, labels, slice(None)))),
        "confidence": millionths.tolist(),
        "status": labels.status.tolist(),
        "certainty": [None if math.isnan(value) else value for value in certainty.tolist()],
        "counted": labels.responses.tolist(),
        "stored": stored,
        "queue": queue.tolist(),
        "rank": (_PREDICTION_WEIGHT * foreseen - need(found, project.collection)).tolist(),
        "tiebreak": tiebreak.tolist(),
    }


def totals_of(buckets: Iterable[Bucket]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for bucket in buckets:
        totals["tasks"] += bucket.tasks
        totals[STATUSES[bucket.status]] += bucket.tasks
        if bucket.status != GOLD:
            totals["open" if bucket.queue == OPEN else "finished"] += bucket.tasks
        if STATUSES[bucket.status] in ("decided", "tie"):
            totals[f"tenth {bucket.tenth}"] += bucket.tasks
            totals["confidence"] += bucket.confidence
    return totals
