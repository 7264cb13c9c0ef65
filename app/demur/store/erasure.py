"""Every place that may hold a worker's id, other than their responses. Hold the project's lock."""

import json
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

from demur.core.errors import quote
from demur.store import deleted_ids, fits
from demur.store.auth import keys
from demur.store.engine.bulk import is_in
from demur.store.engine.database import Transaction
from demur.store.tables.jobs import imports
from demur.store.tables.projects import workers
from demur.store.tables.runs import runs, worker_quality
from demur.store.workers import WorkerKey


def forget(tx: Transaction, project_pk: int, gone: Sequence[WorkerKey]) -> None:
    """Their responses must be deleted first: no foreign key takes those along."""
    if not gone:
        return
    ids, assessed = [worker.id for worker in gone], worker_quality.c
    # First, since its lock keeps out an assessment that is about to be stored.
    fits.void(tx, project_pk)
    theirs = assessed.project_pk == project_pk, is_in(tx, assessed.worker, ids)
    tx.execute(worker_quality.delete().where(*theirs))
    tx.execute(workers.delete().where(is_in(tx, workers.c.pk, [worker.pk for worker in gone])))
    keys.retire(tx, project_pk, ids)
    _forget_in_runs(tx, project_pk, set(ids))


def _forget_in_runs(tx: Transaction, project_pk: int, ids: set[str]) -> None:
    done = runs.c.project_pk == project_pk, runs.c.crowd.is_not(None)
    for pk, text in tx.execute(sa.select(runs.c.pk, runs.c.crowd).where(*done)).all():
        crowd = json.loads(text)
        if (kept := without_workers(crowd, ids)) != crowd:
            tx.execute(runs.update().where(runs.c.pk == pk).values(crowd=json.dumps(kept)))


def without_workers(crowd: dict[str, Any], ids: set[str] | None = None) -> dict[str, Any]:
    """A run's crowd report without these workers' ids, or without any. Only `groups` has some."""
    groups = [
        group | {"workers": [id for id in group["workers"] if ids is not None and id not in ids]}
        for group in crowd.get("groups", ())
    ]
    return crowd | {"groups": groups} if groups else crowd


def forget_mentions(tx: Transaction, project_pk: int, worker_id: str) -> None:
    """Files bring a worker's id into responses' ids, and into imports' names and notes."""
    deleted_ids.disguise(tx, project_pk, worker_id)
    ended = imports.c.project_pk == project_pk, imports.c.finished_at.is_not(None)
    written = quote(worker_id)[1:-1].removesuffix("…")
    for row in tx.execute(sa.select(imports).where(*ended)).all():
        request, outcome = json.loads(row.request), json.loads(row.outcome)
        outcome["notes"] = [note for note in outcome.get("notes", ()) if written not in note]
        if written in outcome.get("error", ""):
            outcome["error"] = "The reason is not kept, because it may name an erased worker."
        kept = {
            "request": json.dumps({"dry_run": request["dry_run"]}),
            "outcome": json.dumps(outcome),
        }
        tx.execute(imports.update().where(imports.c.pk == row.pk).values(kept))
