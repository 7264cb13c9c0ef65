"""The stored quality of workers and microtasks."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

import sqlalchemy as sa

from demur.store.engine.bulk import insert_columns, upsert
from demur.store.engine.database import Transaction
from demur.store.tables.projects import responses, workers
from demur.store.tables.runs import assessments, worker_quality

if TYPE_CHECKING:
    from demur.core.quality import Quality, WorkerQuality

q = worker_quality.c


class Assessment(NamedTuple):
    run_pk: int
    microtasks: list[dict[str, Any]]
    """The fields of each `core.quality.MicrotaskQuality`."""


class Worker(NamedTuple):
    """A worker, with their quality as of the last assessment."""

    worker: str
    excluded: bool
    responses: int
    skip_rate: float | None
    accuracy: float | None
    accuracy_low: float | None
    accuracy_high: float | None
    gold_answers: int
    gold_accuracy: float | None
    greedy_probability: float | None
    likely_greedy: bool
    enough_evidence: bool
    evidence: str | None


_COUNTED_NOW = (
    sa.select(sa.func.count(responses.c.answers))
    .where(responses.c.worker_pk == workers.c.pk)
    .scalar_subquery()
)
_UNASSESSED = {
    "responses": _COUNTED_NOW,
    "gold_answers": 0,
    "likely_greedy": False,
    "enough_evidence": False,
}
WORKERS = sa.select(
    workers.c.id,
    workers.c.excluded,
    *(sa.func.coalesce(q[name], _UNASSESSED.get(name)) for name in Worker._fields[2:]),
).select_from(
    workers.outerjoin(
        worker_quality, sa.and_(q.project_pk == workers.c.project_pk, q.worker == workers.c.id)
    )
)


def find(tx: Transaction, project_pk: int) -> Assessment | None:
    row = tx.execute(sa.select(assessments).where(assessments.c.project_pk == project_pk)).first()
    return None if row is None else Assessment(row.run_pk, json.loads(row.microtasks))


def replace(tx: Transaction, project_pk: int, run_pk: int, quality: Quality) -> None:
    """Keep it, unless one for a later fit got there first."""
    microtasks = json.dumps([asdict(microtask) for microtask in quality.microtasks])
    values = {"run_pk": run_pk, "microtasks": microtasks}
    # Written first: the row's lock makes two assessments take turns.
    statement = upsert(tx, assessments).values(project_pk=project_pk, **values)
    newer = assessments.c.run_pk <= run_pk
    kept = statement.on_conflict_do_update(index_elements=["project_pk"], set_=values, where=newer)
    if tx.execute(kept.returning(assessments.c.run_pk)).first() is None:
        return
    tx.execute(worker_quality.delete().where(q.project_pk == project_pk))
    columns = _columns(quality.workers)
    insert_columns(tx, worker_quality, {"project_pk": repeat(project_pk), **columns})


def _columns(assessed: Sequence[WorkerQuality]) -> dict[str, Any]:
    intervals = [worker.accuracy_interval or (None, None) for worker in assessed]
    columns: dict[str, Any] = {
        "accuracy_low": [low for low, _ in intervals],
        "accuracy_high": [high for _, high in intervals],
    }
    for name in set(Worker._fields) - {"excluded", *columns}:
        columns[name] = [getattr(worker, name) for worker in assessed]
    return columns


def workers_page(
    tx: Transaction, project_pk: int, after: str, limit: int, only: str | None = None
) -> list[Worker]:
    query = WORKERS.where(workers.c.project_pk == project_pk, workers.c.id > after)
    if only is not None:
        query = query.where(workers.c.id == only)
    return list(map(Worker._make, tx.execute(query.order_by(workers.c.id).limit(limit)).all()))
