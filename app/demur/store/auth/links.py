"""Labelling links. Each is a row of `keys` whose role lets it do one thing: make visitors' keys."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from demur.store.engine.database import Transaction
from demur.store.tables.auth import keys

k = keys.c

_VISITORS = sa.select(sa.func.count()).where(keys.alias().c.link == k.id).scalar_subquery()


class Link(NamedTuple):
    id: str
    name: str | None
    created_at: datetime
    visitors: int
    """How many keys it has given out."""
    max_visitors: int
    revoked_at: datetime | None = None


def page(
    tx: Transaction, project_pk: int, after: str, limit: int, revoked: bool | None
) -> list[Link]:
    """The links that are revoked, those that are not, or for None both, in order of id."""
    query = sa.select(k.id, k.name, k.created_at, _VISITORS, k.max_visitors, k.revoked_at).where(
        k.link.is_(None), k.id > after, k.role == "link", k.project_pk == project_pk
    )
    if revoked is not None:
        query = query.where(k.revoked_at.is_not(None) if revoked else k.revoked_at.is_(None))
    return list(map(Link._make, tx.execute(query.order_by(k.id).limit(limit))))


def hold(tx: Transaction, link_id: str) -> int | None:
    """The project of a live link, which nobody can use or revoke until the transaction ends."""
    query = sa.select(k.project_pk).where(k.id == link_id, k.revoked_at.is_(None))
    project_pk: int | None = tx.scalar(query.with_for_update())
    return project_pk


def is_full(tx: Transaction, link_id: str) -> bool:
    return bool(tx.scalar(sa.select(k.max_visitors <= _VISITORS).where(k.id == link_id)))
