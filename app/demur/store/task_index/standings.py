"""Reading and replacing tasks' standings. Writers hold the project's lock."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from itertools import repeat
from typing import Any, NamedTuple

import sqlalchemy as sa

from demur.store import grams
from demur.store.engine.bulk import among, insert_columns, is_sqlite, read_in_order
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.standings import standings

CERTAIN = 1_000_000
UNLABELLED = 2 * CERTAIN

# The queues.
CLOSED, OPEN, OPEN_GOLD = range(3)

s = standings.c


class Group(NamedTuple):
    """Tasks that are alike in status, queue and tenth of confidence."""

    status: int
    queue: int
    tenth: int
    tasks: int
    confidence: int
    """Their sum, in millionths."""


class Place(NamedTuple):
    """A task's place among the least sure."""

    confidence: int
    task: str


class Criteria(NamedTuple):
    task: str | None
    status: int | None
    label: str | None
    least: int
    most: int
    search: str


_TENTH = s.confidence // sa.literal_column(str(CERTAIN // 10), sa.Integer)
_GROUPS = sa.select(s.status, s.queue, _TENTH, sa.func.count(), sa.func.sum(s.confidence)).group_by(
    s.status, s.queue, _TENTH
)
_OUTDATED = (
    sa.select(s.task_pk)
    .where(s.project_pk == sa.bindparam("project"), s.epoch < sa.bindparam("epoch"))
    .order_by(s.epoch, s.task_pk)
    .limit(sa.bindparam("limit"))
)


def groups_of_project(tx: Transaction, project_pk: int) -> list[Group]:
    return list(map(Group._make, tx.execute(_GROUPS.where(s.project_pk == project_pk))))


def groups_of_tasks(tx: Transaction, task_pks: Collection[int]) -> list[Group]:
    return list(map(Group._make, tx.execute(_GROUPS.where(among(tx, s.task_pk, task_pks)))))


def replace(
    tx: Transaction, project_pk: int, task_pks: Collection[int], more: Mapping[str, Iterable[Any]]
) -> None:
    """Put in these tasks' standings. `more` holds the table's other columns."""
    old = standings.delete().where(among(tx, s.task_pk, task_pks)).returning(s.task_pk)
    grams.add(tx, project_pk, set(task_pks).difference(tx.scalars(old)))
    insert_columns(tx, standings, {"task_pk": task_pks, "project_pk": repeat(project_pk), **more})


def outdated(tx: Transaction, project_pk: int, epoch: int, limit: int) -> list[int]:
    """Tasks whose standing was worked out before this epoch, the oldest first."""
    return list(tx.scalars(_OUTDATED, {"project": project_pk, "epoch": epoch, "limit": limit}))


def least_sure(
    tx: Transaction, project: Project, wanted: Criteria, after: Place | None, limit: int
) -> list[Place]:
    """The places of the tasks that match, in order."""
    start = max(after or Place(0, ""), Place(wanted.least, ""))
    # Only what the indexes hold, so that passing over a task does not mean fetching its row.
    query = sa.select(s.confidence, s.task).where(
        sa.tuple_(s.confidence, s.task) > sa.tuple_(*map(sa.literal, start)),
        s.confidence <= wanted.most,
    )
    for column, value in (
        (s.task, wanted.task),
        (s.status, wanted.status),
        (s.label, wanted.label),
    ):
        if value is not None:
            query = query.where(column == value)
    if wanted.search:
        # SQLite's LIKE ignores case by itself, and takes half as long without a lower().
        holds = s.task.contains if is_sqlite(tx) else s.task.icontains
        query = query.where(holds(wanted.search, autoescape=True))
    query = query.order_by(s.confidence, s.task).limit(limit)
    few = grams.candidates(tx, project, wanted.search) if wanted.search else None
    if few is None:
        rows = read_in_order(tx, query.where(s.project_pk == project.pk))
    else:
        # They are the project's own, and naming it would tempt the planner to read all of it.
        rows = tx.execute(query.where(among(tx, s.task_pk, few))).all()
    return list(map(Place._make, rows))
