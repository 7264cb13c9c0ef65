"""Reviews."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from itertools import repeat
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray
from demur.core.data.responses import CANNOT_TELL, UNREVIEWED, no_gold
from demur.core.data.scheme import Scheme
from demur.store.checking.parts import unpack
from demur.store.engine.bulk import insert_columns, is_in, read_in_order
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.checking import reviews

r = reviews.c


class Review(NamedTuple):
    task: str
    label: str | None
    """None is "cannot tell". Without classes, it is the parts joined."""
    note: str | None
    key_id: str
    key_name: str | None
    reviewed_at: datetime
    parts: str | None = None
    """From `parts.pack`."""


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
    tx: Transaction, project: Project, task_pks: Sequence[int], whole: bool = False
) -> IntArray:
    """These tasks' verdicts, as `Reviews` holds them. `whole` says that they are all of them."""
    scheme = project.scheme
    among = r.project_pk == project.pk if whole else is_in(tx, r.task_pk, task_pks)
    query = sa.select(r.task_pk, r.parts if scheme.per_microtask else r.label).where(among)
    said = dict(tx.execute(query).all())
    verdict = np.full_like(no_gold(scheme, len(task_pks)), UNREVIEWED)
    rows = [row for row, pk in enumerate(task_pks) if pk in said]
    verdict[rows] = _codes(scheme, [said[task_pks[row]] for row in rows])
    return verdict


def _codes(scheme: Scheme, said: Sequence[str | None]) -> IntArray:
    if scheme.per_microtask:
        return unpack(scheme, said, CANNOT_TELL)
    return np.array([CANNOT_TELL if s is None else scheme.class_positions[s] for s in said])


def classes(tx: Transaction, project_pk: int) -> set[str]:
    query = sa.select(r.label).where(r.project_pk == project_pk).distinct()
    return set(tx.scalars(query.where(r.parts.is_(None)))) - {None}


def replace(tx: Transaction, project_pk: int, by_task_pk: Mapping[int, Review]) -> None:
    if by_task_pk:
        delete(tx, by_task_pk)
        columns = dict(zip(Review._fields, zip(*by_task_pk.values(), strict=True), strict=True))
        owners = {"task_pk": by_task_pk, "project_pk": repeat(project_pk)}
        insert_columns(tx, reviews, {**owners, **columns})


def delete(tx: Transaction, task_pks: Collection[int]) -> int:
    return tx.execute(reviews.delete().where(is_in(tx, r.task_pk, task_pks))).rowcount
