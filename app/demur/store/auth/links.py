"""Labelling links. Each is a row of `keys` whose role lets it do one thing: make visitors' keys."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from demur.store.engine.database import Transaction
from demur.store.tables.auth import keys
from demur.store.tables.projects import workers

k = keys.c

_VISITORS = sa.select(sa.func.count()).where(keys.alias().c.link == k.id).scalar_subquery()
_VISITOR = keys.alias().c
_HAS_WORKERS = sa.exists().where(
    _VISITOR.link == k.id,
    workers.c.project_pk == _VISITOR.project_pk,
    workers.c.id == _VISITOR.worker,
)


class Link(NamedTuple):
    id: str
    name: str | None
    created_at: datetime
    visitors: int
    """How many keys it has given out."""
    max_visitors: int
    revoked_at: datetime | None = None
    has_workers: bool = False
    """Whether any of its visitors has asked for a task, and not been erased."""


def page(
    tx: Transaction, project_pk: int, after: str, limit: int, revoked: bool | None
) -> list[Link]:
    """The links that are revoked, or those that are not, in order of id.

    None gives those that an admin can still act on: in force, or with work to discard.
    """
    query = sa.select(
        k.id, k.name, k.created_at, _VISITORS, k.max_visitors, k.revoked_at, _HAS_WORKERS
    ).where(k.link.is_(None), k.id > after, k.role == "link", k.project_pk == project_pk)
    live = k.revoked_at.is_(None)
    query = query.where({None: live | _HAS_WORKERS, False: live, True: ~live}[revoked])
    return list(map(Link._make, tx.execute(query.order_by(k.id).limit(limit))))


def hold(tx: Transaction, link_id: str) -> int | None:
    """The project of a live link, which nobody can use or revoke until the transaction ends."""
    query = sa.select(k.project_pk).where(k.id == link_id, k.revoked_at.is_(None))
    project_pk: int | None = tx.scalar(query.with_for_update())
    return project_pk


def is_full(tx: Transaction, link_id: str) -> bool:
    return bool(tx.scalar(sa.select(k.max_visitors <= _VISITORS).where(k.id == link_id)))
