"""The tasks that a reviewer could be given, and reviewers' leases on them."""

from collections.abc import Collection
from datetime import datetime
from itertools import repeat

import sqlalchemy as sa

from demur.core.data.responses import UNREVIEWED
from demur.core.fitting.labels import PARTIAL
from demur.store.checking.audits import is_in_none_open
from demur.store.engine.bulk import insert_columns, is_in, read_in_order
from demur.store.engine.database import Transaction
from demur.store.tables.base import now
from demur.store.tables.checking import audit_tasks, review_leases, reviews
from demur.store.tables.projects import tasks
from demur.store.tables.task_index import ALL_SKIPPED, CERTAIN, standings

s, t, leases = standings.c, audit_tasks.c, review_leases.c


def most_doubtful(
    tx: Transaction, project_pk: int, reviewer: str | None, limit: int, only: int | None
) -> list[str]:
    """Task ids in the order of `core.checking.choosing.review_queue`, less those held by others."""
    # Read from the tables themselves, so that these hold even while standings lag.
    query = sa.select(s.task).where(
        s.project_pk == project_pk,
        _none(reviews.c.task_pk == s.task_pk),
        _none(tasks.c.pk == s.task_pk, tasks.c.gold.is_not(None)),
        is_in_none_open(s.task_pk),
        _is_free(s.task_pk, reviewer),
        sa.true() if only is None else s.task_pk == only,
    )
    skipped = query.where(ALL_SKIPPED).order_by(s.task)
    unsure = query.where(s.confidence < CERTAIN, s.counted > 0).order_by(s.confidence, s.task)
    found: list[str] = []
    for part in (skipped, unsure.where(s.status == PARTIAL), unsure.where(s.status != PARTIAL)):
        found += [task for (task,) in read_in_order(tx, part.limit(limit - len(found)))]
    return found


def unchecked(
    tx: Transaction, audit_pk: int, reviewer: str | None, limit: int, only: int | None
) -> list[str]:
    """The ids of an audit's tasks without a verdict, as drawn, less those held by others."""
    query = sa.select(t.task).where(t.audit_pk == audit_pk, t.verdict == UNREVIEWED)
    query = query if only is None else query.where(t.task_pk == only)
    query = query.where(_is_free(t.task_pk, reviewer)).order_by(t.position).limit(limit)
    return [task for (task,) in read_in_order(tx, query)]


def lease(
    tx: Transaction, project_pk: int, reviewer: str, task_pks: Collection[int], until: datetime
) -> None:
    """Make these free tasks the only ones that the reviewer holds."""
    over = sa.or_(leases.reviewer == reviewer, leases.expires_at <= now())
    tx.execute(review_leases.delete().where(leases.project_pk == project_pk, over))
    same = {"project_pk": project_pk, "reviewer": reviewer, "expires_at": until}
    columns = {name: repeat(value) for name, value in same.items()}
    insert_columns(tx, review_leases, {"task_pk": task_pks, **columns})


def release(tx: Transaction, task_pks: Collection[int]) -> None:
    tx.execute(review_leases.delete().where(is_in(tx, leases.task_pk, task_pks)))


def _is_free(task_pk: sa.ColumnElement[int], reviewer: str | None) -> sa.ColumnElement[bool]:
    others = leases.reviewer.is_distinct_from(reviewer)
    return _none(leases.task_pk == task_pk, leases.expires_at > now(), others)


def _none(*where: sa.ColumnElement[bool]) -> sa.ColumnElement[bool]:
    # As a count, it is tested row by row down the queue, and never turned into a join.
    return sa.select(sa.func.count()).where(*where).scalar_subquery() == 0
