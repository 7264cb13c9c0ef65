"""Leases on tasks, and the tasks that a worker could be given. Writers hold the project's lock."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from demur.core.fitting.labels import REVIEWED
from demur.store.engine.bulk import is_in
from demur.store.engine.database import Transaction
from demur.store.tables.base import Pk, Time, now
from demur.store.tables.projects import responses, tasks
from demur.store.tables.task_index import assignments, standings

a, r, s = assignments.c, responses.c, standings.c


class Requester(NamedTuple):
    """The worker who asks for a task, and the project's limit on responses to one."""

    project: int
    worker: int
    max_responses: int


class Candidate(NamedTuple):
    task_pk: int
    certainty: float | None
    counted: int
    stored: int
    leased: int
    """Other workers' live leases."""


_WORKER, _NOW = sa.bindparam("worker", type_=Pk), sa.bindparam("now", type_=Time)


def _stored(task_pk: sa.ColumnElement[int]) -> sa.ColumnElement[int]:
    return sa.select(sa.func.count(r.answers)).where(r.task_pk == task_pk).scalar_subquery()


def _answered(task_pk: sa.ColumnElement[int], worker: sa.ColumnElement[int]) -> sa.Exists:
    found = sa.exists().where(r.task_pk == task_pk, r.worker_pk == worker)
    return found.correlate_except(responses)


def _leased(task_pk: sa.ColumnElement[int]) -> sa.ColumnElement[int]:
    other = assignments.alias().c
    live = (other.expires_at > _NOW, ~_answered(other.task_pk, other.worker_pk))
    others = sa.select(sa.func.count()).where(other.task_pk == task_pk, other.worker_pk != _WORKER)
    return others.where(*live).scalar_subquery()


def _can_take(task_pk: sa.ColumnElement[int]) -> sa.ColumnElement[bool]:
    # Counted from the responses themselves, so the maximum holds even while standings lag.
    has_room = _stored(task_pk) + _leased(task_pk) < sa.bindparam("max_responses")
    # As a CASE, it is tested row by row down the queue, and never turned into a join.
    return sa.case((_answered(task_pk, _WORKER), sa.false()), else_=has_room)


_CANDIDATES = (
    sa.select(s.task_pk, s.certainty, s.counted, s.stored, _leased(s.task_pk))
    .where(s.project_pk == sa.bindparam("project"), s.queue == sa.bindparam("queue"))
    .where(_can_take(s.task_pk))
    .order_by(s.rank, s.tiebreak)
    .limit(sa.bindparam("limit"))
)
_UNEXPIRED = (a.worker_pk == _WORKER, a.expires_at > _NOW)
_STATUS = sa.select(s.status).where(s.task_pk == a.task_pk).scalar_subquery()
_HELD = sa.select(a.task_pk).where(
    *_UNEXPIRED, _can_take(a.task_pk), _STATUS.is_distinct_from(REVIEWED)
)
_RELEASE = assignments.update().where(*_UNEXPIRED).values(expires_at=_NOW)
_RENEW = assignments.update().where(a.worker_pk == _WORKER, a.task_pk == sa.bindparam("task"))
_TASK = sa.select(tasks.c.id, tasks.c.data).where(tasks.c.pk == sa.bindparam("task"))


def held(tx: Transaction, requester: Requester) -> int | None:
    """The task on which the worker has a live lease, if it can still use their response."""
    task_pk: int | None = tx.scalar(_HELD, {"now": now(), **requester._asdict()})
    return task_pk


def candidates(tx: Transaction, requester: Requester, queue: int, limit: int) -> list[Candidate]:
    """The head of a queue, less the tasks that the worker has answered and those that are full."""
    values = {"now": now(), "queue": queue, "limit": limit, **requester._asdict()}
    return list(map(Candidate._make, tx.execute(_CANDIDATES, values)))


def release(tx: Transaction, worker_pk: int) -> None:
    tx.execute(_RELEASE, {"worker": worker_pk, "now": now()})


def release_all(tx: Transaction, worker_pks: Collection[int]) -> None:
    held = assignments.update().where(is_in(tx, a.worker_pk, worker_pks), a.expires_at > now())
    tx.execute(held.values(expires_at=now()))


def lease(tx: Transaction, worker_pk: int, task_pk: int, until: datetime) -> tuple[str, str | None]:
    """Give the task to the worker, and return its id and its data."""
    if not tx.execute(_RENEW, {"worker": worker_pk, "task": task_pk, "expires_at": until}).rowcount:
        new = {"worker_pk": worker_pk, "task_pk": task_pk, "expires_at": until}
        tx.execute(assignments.insert(), new)
    task = tx.execute(_TASK, {"task": task_pk}).one()
    return task.id, task.data


def ever_given(tx: Transaction, worker_pk: int, task_pks: Collection[int]) -> set[int]:
    """Those of the tasks that the worker has been assigned, however long ago."""
    query = sa.select(a.task_pk).where(a.worker_pk == worker_pk, is_in(tx, a.task_pk, task_pks))
    return set(tx.scalars(query))
