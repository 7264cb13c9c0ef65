"""What has changed since a project's standings were worked out. Writers hold its lock."""

import json
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import sqlalchemy as sa

from demur.store.engine.bulk import is_in, upsert
from demur.store.engine.database import Transaction
from demur.store.tables.base import Pk
from demur.store.tables.projects import responses, touched_tasks
from demur.store.tables.task_index import standing_marks

r = responses.c


class Checkpoint(NamedTuple):
    """How far the index has caught up. See the table `standing_marks`."""

    revision: int
    epoch: int
    cache_key: str
    totals: Counter[str]


_PROJECT = sa.bindparam("project", type_=Pk)
_CHECKPOINT = sa.select(*(standing_marks.c[name] for name in Checkpoint._fields)).where(
    standing_marks.c.project_pk == _PROJECT
)
_SAVE = standing_marks.update().where(standing_marks.c.project_pk == _PROJECT)
_TOUCHED = (
    sa.select(touched_tasks.c.task_pk)
    .where(touched_tasks.c.project_pk == _PROJECT)
    .order_by(touched_tasks.c.task_pk)
    .limit(sa.bindparam("limit"))
)
_WRITTEN = sa.select(r.task_pk, r.project_pk).where(
    r.project_pk == _PROJECT, r.revision > sa.bindparam("after"), r.revision <= sa.bindparam("last")
)


def checkpoint(tx: Transaction, project_pk: int) -> Checkpoint:
    row = tx.execute(_CHECKPOINT, {"project": project_pk}).first()
    if row is None:
        return Checkpoint(0, 0, "", Counter())
    return Checkpoint(row.revision, row.epoch, row.cache_key, Counter(json.loads(row.totals)))


def save_checkpoint(tx: Transaction, project_pk: int, to: Checkpoint) -> None:
    values = to._asdict() | {"totals": json.dumps(to.totals)}
    if not tx.execute(_SAVE, {"project": project_pk, **values}).rowcount:
        tx.execute(standing_marks.insert().values(project_pk=project_pk, **values))


def written(tx: Transaction, project_pk: int, after: int, last: int) -> set[int]:
    """The tasks of the responses with these revisions."""
    return set(tx.scalars(_WRITTEN, {"project": project_pk, "after": after, "last": last}))


def touch_written(tx: Transaction, project_pk: int, after: int, last: int) -> None:
    """Note those tasks for later, so that one with many responses is worked out only once."""
    note = upsert(tx, touched_tasks).from_select(["task_pk", "project_pk"], _WRITTEN.distinct())
    tx.execute(note.on_conflict_do_nothing(), {"project": project_pk, "after": after, "last": last})


def touched(tx: Transaction, project_pk: int, limit: int) -> list[int]:
    return list(tx.scalars(_TOUCHED, {"project": project_pk, "limit": limit}))


def clear_touched(tx: Transaction, task_pks: Collection[int]) -> None:
    if task_pks:
        tx.execute(touched_tasks.delete().where(is_in(tx, touched_tasks.c.task_pk, task_pks)))


def stored_counts(tx: Transaction, task_pks: Collection[int]) -> dict[int, int]:
    """The number of responses to each task that has any, excluded workers' too."""
    query = sa.select(r.task_pk, sa.func.count(r.answers)).where(is_in(tx, r.task_pk, task_pks))
    return dict(tx.execute(query.group_by(r.task_pk)).all())
