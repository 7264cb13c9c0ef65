"""Reading and replacing tasks' standings. Writers hold the project's lock."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from itertools import repeat
from typing import Any, NamedTuple

import sqlalchemy as sa

from demur.core import limits
from demur.store.checking.audits import is_in_none_open
from demur.store.engine.bulk import insert_columns, is_in, is_sqlite, read_in_order
from demur.store.engine.database import Transaction
from demur.store.tables.projects import tasks
from demur.store.tables.task_index import CERTAIN, standings

# The queues: finished tasks, open ones, and gold ones that can take more responses.
CLOSED, OPEN, OPEN_GOLD = range(3)

# A round number. With this many matches, reading in order fills a page sooner than sorting them.
MANY_MATCHES = 1_000

s = standings.c


class Bucket(NamedTuple):
    """Tasks that are alike in status, queue and tenth of confidence."""

    status: int
    queue: int
    tenth: int
    tasks: int
    confidence: int
    """Their sum, in millionths."""


class SortKey(NamedTuple):
    """A task's place among the least sure."""

    confidence: int
    task: str


class Criteria(NamedTuple):
    task: str | None
    status: int | None
    label: str | None
    """From `label_key`."""
    least: int
    most: int
    search: str
    blind: bool = False
    """Leave out the tasks of open audits."""


_TENTH = s.confidence // sa.literal_column(str(CERTAIN // 10), sa.Integer)
_BUCKETS = sa.select(
    s.status, s.queue, _TENTH, sa.func.count(), sa.func.sum(s.confidence)
).group_by(s.status, s.queue, _TENTH)
_OUTDATED = (
    sa.select(s.task_pk)
    .where(s.project_pk == sa.bindparam("project"), s.epoch < sa.bindparam("epoch"))
    .order_by(s.epoch, s.task_pk)
    .limit(sa.bindparam("limit"))
)


def label_key(label: str | None) -> str | None:
    """What the table holds for a label. A joined one can be too long for PostgreSQL to index."""
    if label is None or len(encoded := label.encode()) <= limits.ID_BYTES:
        return label
    return hashlib.sha256(encoded).hexdigest()


def buckets_of_project(tx: Transaction, project_pk: int) -> list[Bucket]:
    return list(map(Bucket._make, tx.execute(_BUCKETS.where(s.project_pk == project_pk))))


def buckets_of_tasks(tx: Transaction, task_pks: Collection[int]) -> list[Bucket]:
    return list(map(Bucket._make, tx.execute(_BUCKETS.where(is_in(tx, s.task_pk, task_pks)))))


def replace(
    tx: Transaction, project_pk: int, task_pks: Collection[int], more: Mapping[str, Iterable[Any]]
) -> None:
    """Put in these tasks' standings. `more` holds the table's other columns."""
    tx.execute(standings.delete().where(is_in(tx, s.task_pk, task_pks)))
    insert_columns(tx, standings, {"task_pk": task_pks, "project_pk": repeat(project_pk), **more})


def outdated(tx: Transaction, project_pk: int, epoch: int, limit: int) -> list[int]:
    """Tasks whose standing was worked out before this epoch, the oldest first."""
    return list(tx.scalars(_OUTDATED, {"project": project_pk, "epoch": epoch, "limit": limit}))


def lacking(tx: Transaction, project_pk: int) -> list[int]:
    """The tasks that have no standing."""
    has_one = sa.exists().where(s.task_pk == tasks.c.pk)
    return list(tx.scalars(sa.select(tasks.c.pk).where(tasks.c.project_pk == project_pk, ~has_one)))


def least_sure(
    tx: Transaction, project_pk: int, wanted: Criteria, after: SortKey | None, limit: int | None
) -> list[SortKey]:
    """The tasks that match, in order of confidence and then of id."""
    start = max(after or SortKey(0, ""), SortKey(wanted.least, ""))
    # Only what the indexes hold, so that passing over a task does not mean fetching its row.
    query = sa.select(s.confidence, s.task).where(
        sa.tuple_(s.confidence, s.task) > sa.tuple_(*map(sa.literal, start)),
        s.confidence <= wanted.most,
    )
    for name in ("task", "status", "label"):
        if (value := getattr(wanted, name)) is not None:
            query = query.where(s[name] == value)
    if wanted.blind:
        query = query.where(is_in_none_open(s.task_pk))
    query = query.order_by(s.confidence, s.task).limit(limit)
    if wanted.search:
        ids = tasks.c.project_pk == project_pk, _holds(tx, tasks.c.id, wanted.search)
        found = tx.scalars(sa.select(tasks.c.pk).where(*ids).limit(MANY_MATCHES)).all()
        if len(found) < MANY_MATCHES:
            return list(map(SortKey._make, tx.execute(query.where(is_in(tx, s.task_pk, found)))))
        query = query.where(_holds(tx, s.task, wanted.search))
    return list(map(SortKey._make, read_in_order(tx, query.where(s.project_pk == project_pk))))


def _holds(tx: Transaction, column: sa.ColumnElement[str], text: str) -> sa.ColumnElement[bool]:
    # Both databases fold A to Z alone, and SQLite's LIKE does so unasked.
    folded = column if is_sqlite(tx) else sa.func.lower(column)
    return folded.contains(text.encode().lower().decode(), autoescape=True)
