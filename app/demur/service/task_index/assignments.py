"""Giving a worker their next task."""

import random
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from demur.core.collection.stopping_rule import CollectionSettings, Standings, choose
from demur.core.errors import InvalidInput, Unavailable
from demur.service.auth.access import acting_worker, check_still_admitted
from demur.service.fits import freshness, refits
from demur.service.runtime import Runtime
from demur.service.task_index import update as index_update
from demur.store import fits, workers
from demur.store.auth.keys import Key
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.base import now
from demur.store.task_index import assignments
from demur.store.task_index.assignments import Requester
from demur.store.task_index.standings import OPEN, OPEN_GOLD

# How far down a queue to look, in turn, for a task on which nobody has a lease. Round numbers:
# the first keeps the usual query small, and the last bounds it.
_LOOKAHEADS = (4, 64, 1_024)
_NEW_WORKER = 0  # For a worker who has no row yet. No real pk is 0.

# A worker who could foresee the draws would know which tasks are gold.
_random = random.SystemRandom()


class Assignment(NamedTuple):
    task: str
    data: str | None
    """JSON text."""
    worker: str
    expires_at: datetime


def assign(runtime: Runtime, project: Project, key: Key, worker: str | None) -> Assignment | None:
    """The task that the worker holds, or else the one where their response would help most."""
    worker = acting_worker(key, worker)
    if worker is None:
        raise InvalidInput('worker is missing. Send {"worker": "their id"}.', field="worker")
    kept_old_fit = _refit_if_outgrown(runtime, project)
    found = _assign(runtime, project, key, worker)
    if found is None and kept_old_fit:
        # A new fit may reopen tasks, so refit before saying that there are none.
        refits.refresh(runtime, project, has_fit=True)
        return _assign(runtime, project, key, worker)
    return found


def _refit_if_outgrown(runtime: Runtime, project: Project) -> bool:
    """Returns True if the fit was kept, although a read of all labels would have replaced it."""
    with runtime.db.autocommit() as tx:
        version = fits.version(tx, project.pk)
    if version is None or version.settings != project.settings:
        refits.refresh(runtime, project, has_fit=False)
    elif not freshness.is_due_for_assigning(project, version):
        return freshness.is_due(project, version, whole=True)
    elif freshness.is_small(project):
        refits.refresh(runtime, project, has_fit=True)
    else:
        runtime.jobs.request(refits.JOB.of(project.pk))
    return False


def _assign(runtime: Runtime, project: Project, key: Key, worker: str) -> Assignment | None:
    """A small project updates its whole index first, a larger one only if it yields no task."""
    may_wait = freshness.indexes_at_once(project)
    while True:
        with runtime.db.write(project.pk) as tx:
            fitted = index_update.lock_project(runtime, tx, project.pk)
            if key.worker is not None:
                check_still_admitted(tx, key, project.pk)
            caught_up = index_update.step(tx, fitted, redo_outdated=may_wait)
            found = _lease(tx, fitted.project, worker) if caught_up or not may_wait else None
        if caught_up:
            return found
        if found is not None:
            index_update.queue_job(runtime, project)
            return found
        if not may_wait and freshness.indexes_in_background(project):
            index_update.queue_job(runtime, project)
            raise Unavailable("The project's tasks are being put in order. Try again shortly.")
        may_wait = True


def _lease(tx: Transaction, project: Project, worker_id: str) -> Assignment | None:
    rule, worker = project.collection, workers.find(tx, project.pk, worker_id)
    if worker is not None and worker.excluded:
        # Their response would be paid for and not counted.
        assignments.release(tx, worker.pk)
        return None
    requester = Requester(
        project.pk, _NEW_WORKER if worker is None else worker.pk, rule.max_responses
    )
    task_pk = assignments.held(tx, requester) or _pick(tx, requester, rule)
    assignments.release(tx, requester.worker)
    if task_pk is None:
        return None
    worker_pk = requester.worker or workers.ensure(tx, project.pk, [worker_id])[0][worker_id]
    until = now() + timedelta(seconds=rule.lease_seconds)
    return Assignment(*assignments.lease(tx, worker_pk, task_pk, until), worker_id, until)


def _pick(tx: Transaction, requester: Requester, rule: CollectionSettings) -> int | None:
    ordinary = _neediest(tx, requester, rule, OPEN)
    # Gold only tests workers, so none is given once the other tasks end, unless all is gold.
    if (ordinary is not None or rule.gold_share == 1) and _random.random() < rule.gold_share:
        return _neediest(tx, requester, rule, OPEN_GOLD) or ordinary
    return ordinary


def _neediest(
    tx: Transaction, requester: Requester, rule: CollectionSettings, queue: int
) -> int | None:
    for depth in _LOOKAHEADS:
        found = assignments.candidates(tx, requester, queue, depth)
        # A lease only lowers a task's need, so no task behind an unleased one can be needier.
        if len(found) < depth or not all(candidate.leased for candidate in found):
            break
    if not found:
        return None
    _, certainty, counted, stored, leased = map(np.array, zip(*found, strict=True))
    gold = np.full(len(found), queue == OPEN_GOLD)
    position = choose(Standings(certainty.astype(float), counted, stored, gold), rule, leased)
    return None if position is None else found[position].task_pk
