"""Reviews."""

from collections.abc import Collection, Mapping
from datetime import datetime
from itertools import repeat
from typing import NamedTuple

import sqlalchemy as sa

from demur.core.data.responses import CANNOT_TELL
from demur.core.data.scheme import Scheme
from demur.store.engine.bulk import insert_columns, is_in, read_in_order
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.checking import reviews

r = reviews.c


class Review(NamedTuple):
    task: str
    label: str | None
    """None is "cannot tell"."""
    note: str | None
    key_id: str
    key_name: str | None
    reviewed_at: datetime


_REVIEWS = sa.select(*(r[name] for name in Review._fields))


def find(tx: Transaction, task_pks: Collection[int]) -> dict[str, Review]:
    """By the task's id."""
    query = _REVIEWS.where(is_in(tx, r.task_pk, task_pks))
    return {row.task: Review(*row) for row in tx.execute(query)}


def page(
    tx: Transaction, project_pk: int, after: str, limit: int, only: str | None = None
) -> list[Review]:
    query = _REVIEWS.where(r.project_pk == project_pk, r.task > after)
    if only is not None:
        query = query.where(r.task == only)
    return list(map(Review._make, read_in_order(tx, query.order_by(r.task).limit(limit))))


def verdicts(
    tx: Transaction, project: Project, task_pks: Collection[int] | None = None
) -> dict[int, int]:
    """The verdict on each reviewed task among these, or in the whole project."""
    among = r.project_pk == project.pk if task_pks is None else is_in(tx, r.task_pk, task_pks)
    rows = tx.execute(sa.select(r.task_pk, r.label).where(among))
    return {task_pk: verdict_of(project.scheme, label) for task_pk, label in rows}


def verdict_of(scheme: Scheme, label: str | None) -> int:
    """A review's label, as `core.data.responses.Reviews` holds it."""
    return CANNOT_TELL if label is None else scheme.class_positions[label]


def classes(tx: Transaction, project_pk: int) -> set[str]:
    query = sa.select(r.label).where(r.project_pk == project_pk).distinct()
    return set(tx.scalars(query)) - {None}


def replace(tx: Transaction, project_pk: int, by_task_pk: Mapping[int, Review]) -> None:
    if by_task_pk:
        delete(tx, by_task_pk)
        columns = dict(zip(Review._fields, zip(*by_task_pk.values(), strict=True), strict=True))
        owners = {"task_pk": by_task_pk, "project_pk": repeat(project_pk)}
        insert_columns(tx, reviews, {**owners, **columns})


def delete(tx: Transaction, task_pks: Collection[int]) -> int:
    return tx.execute(reviews.delete().where(is_in(tx, r.task_pk, task_pks))).rowcount
