"""Bringing standings up to date when they are needed, so that taking in responses never does.

It goes in steps. Each is short and holds the project's lock, so any number of requests, jobs and
replicas can take turns at it.
"""

from __future__ import annotations

import json
import math
import secrets
import time
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.collection.certainty import certainty_of, trust_in
from demur.core.collection.stopping_rule import Standings, is_open, need
from demur.core.errors import Unavailable
from demur.core.fitting.labels import GOLD, NO_LABEL, STATUSES, Labels, label_tasks
from demur.service.fits import refits
from demur.service.fits.refits import Current
from demur.service.jobs.kind import JobKind
from demur.service.runtime import Runtime
from demur.store import projects, runs, snapshots, tasks
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.task_index import changes, standings
from demur.store.task_index.changes import Mark
from demur.store.task_index.standings import CERTAIN, CLOSED, OPEN, OPEN_GOLD, UNLABELLED, Group

TASKS_PER_STEP = 2_000
_REVISIONS_PER_STEP = 50_000


def leave_to_job(runtime: Runtime, project: Project) -> None:
    runtime.jobs.request(JOB.of(project.pk))


def has_changes(tx: Transaction, project: Project, mark: Mark) -> bool:
    """Whether tasks or responses have changed since the mark."""
    if (mark.revision, mark.totals["tasks"]) != (project.revision, project.tasks):
        return True
    return bool(changes.touched(tx, project.pk, limit=1))


def has_outdated(tx: Transaction, now: Current, mark: Mark) -> bool:
    """Whether some standings rest on an earlier fit or stopping rule."""
    if mark.grounds != _grounds(now):
        return True
    return bool(standings.outdated(tx, now.project.pk, mark.epoch, limit=1))


def locked(runtime: Runtime, tx: Transaction, project_pk: int) -> Current:
    """Take the project's lock, and give it with its fit."""
    projects.lock(tx, project_pk)
    now = refits.load(runtime, tx, project_pk)
    if now is None:
        raise Unavailable("The project's settings have just changed. Try again shortly.")
    return now


def step(tx: Transaction, now: Current, redo_outdated: bool = True) -> bool:
    """Work out some standings of a locked project. True if that leaves none to do."""
    project = now.project
    mark = before = changes.mark(tx, project.pk)
    if mark.grounds != _grounds(now):
        mark = mark._replace(epoch=mark.epoch + 1, grounds=_grounds(now))
    if project.revision - mark.revision > TASKS_PER_STEP:
        last = min(project.revision, mark.revision + _REVISIONS_PER_STEP)
        changes.touch_written(tx, project.pk, mark.revision, last)
        changes.move_mark(tx, project.pk, mark._replace(revision=last))
        return False

    touched = changes.touched(tx, project.pk, TASKS_PER_STEP)
    changes.clear_touched(tx, touched)
    due = changes.written(tx, project.pk, mark.revision, project.revision).union(touched)
    outdated = standings.outdated(
        tx, project.pk, mark.epoch, TASKS_PER_STEP if redo_outdated else 1
    )
    totals = _work_out(tx, now, mark, due.union(outdated) if redo_outdated else due)
    all_touched = len(touched) < TASKS_PER_STEP
    if all_touched and totals["tasks"] != project.tasks:
        # A deleted task takes its standing with it, and leaves nothing to subtract.
        totals = _totals(standings.groups_of_project(tx, project.pk))
    mark = mark._replace(revision=project.revision, totals=totals)
    if mark != before:
        changes.move_mark(tx, project.pk, mark)
    return all_touched and len(outdated) < (TASKS_PER_STEP if redo_outdated else 1)


def step_alone(runtime: Runtime, project_pk: int, redo_outdated: bool = True) -> bool:
    with runtime.db.write() as tx:
        return step(tx, locked(runtime, tx, project_pk), redo_outdated)


def _perform(runtime: Runtime, project_pk: int) -> None:
    while True:
        began = time.monotonic()
        if step_alone(runtime, project_pk):
            return
        # Neither database hands its lock out in turn, so other writers need a gap to get in.
        time.sleep((time.monotonic() - began) / 2)


JOB = JobKind("catch_up", _perform)


def _grounds(now: Current) -> str:
    rule = now.project.collection
    bounds = [rule.min_responses, rule.max_responses, rule.target_confidence]
    return json.dumps([now.mark.run_pk, *bounds])


def _work_out(tx: Transaction, now: Current, mark: Mark, due: Collection[int]) -> Counter[str]:
    """Replace these tasks' standings, and return the project's new totals."""
    if not due:
        return mark.totals
    keys = tasks.keys_of(tx, due)
    pks = [key.pk for key in keys]
    responses = snapshots.of_tasks(tx, now.project, keys)
    labels = label_tasks(now.fit, responses)
    certainty = certainty_of(now.fit, responses, labels, _trust(tx, now))
    counts = changes.stored_counts(tx, pks)
    stored = [counts.get(pk, 0) for pk in pks]
    columns = _columns(now.project, labels, certainty, stored)
    columns["task"] = [key.id for key in keys]
    columns["epoch"] = [mark.epoch if count else None for count in stored]
    lost = _totals(standings.groups_of_tasks(tx, pks))
    standings.replace(tx, now.project.pk, pks, columns)
    return mark.totals + _totals(standings.groups_of_tasks(tx, pks)) - lost


def _trust(tx: Transaction, now: Current) -> float:
    run = runs.find(tx, now.mark.run_pk)
    mu = run.crowd["measured"]["accuracy"] if run and run.crowd else None
    return trust_in(now.fit.scheme, mu, now.mark.responses)


def _columns(
    project: Project, labels: Labels, certainty: FloatArray, stored: list[int]
) -> dict[str, list[Any]]:
    gold, classes = labels.status == GOLD, project.scheme.classes
    found = Standings(certainty, labels.responses, np.array(stored), gold)
    millionths = np.nan_to_num(labels.confidence * CERTAIN, nan=UNLABELLED).round().astype(int)
    queue = np.where(is_open(found, project.collection), np.where(gold, OPEN_GOLD, OPEN), CLOSED)
    # Equals are served in random order: in order of id, a gold task would stand out.
    lots = np.random.default_rng(secrets.randbits(64)).integers(2**31, size=len(stored))
    return {
        "label": [None if c == NO_LABEL else classes[c] for c in labels.label.tolist()],
        "confidence": millionths.tolist(),
        "status": labels.status.tolist(),
        "certainty": [None if math.isnan(value) else value for value in certainty.tolist()],
        "counted": labels.responses.tolist(),
        "stored": stored,
        "queue": queue.tolist(),
        "rank": (-need(found, project.collection)).tolist(),
        "lot": lots.tolist(),
    }


def _totals(groups: Iterable[Group]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for group in groups:
        totals["tasks"] += group.tasks
        totals[STATUSES[group.status]] += group.tasks
        if group.status != GOLD:
            totals["open" if group.queue == OPEN else "finished"] += group.tasks
        if STATUSES[group.status] in ("decided", "tie"):
            totals[f"tenth {group.tenth}"] += group.tasks
            totals["confidence"] += group.confidence
    return totals
