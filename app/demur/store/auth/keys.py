"""Keys."""

from datetime import datetime
from typing import Literal, NamedTuple

import sqlalchemy as sa

from demur.store.engine.database import Transaction
from demur.store.tables.auth import keys
from demur.store.tables.base import now
from demur.store.tables.projects import projects

Role = Literal["admin", "read", "collect", "review"]
# A labelling link is kept and checked as a key is, with a role that no key can be given.
AnyRole = Role | Literal["link"]


class Key(NamedTuple):
    id: str
    role: AnyRole
    project: str | None = None
    worker: str | None = None
    name: str | None = None
    created_at: datetime | None = None
    revoked_at: datetime | None = None
    link: str | None = None
    """For a visitor's key, the id of the link that gave it out."""
    max_visitors: int | None = None
    """For a link."""


_KEYS = sa.select(
    *(projects.c.id.label(name) if name == "project" else keys.c[name] for name in Key._fields)
).select_from(keys.outerjoin(projects))
_LIVE = _KEYS.where(keys.c.digest == sa.bindparam("digest"), keys.c.revoked_at.is_(None))


def find_live(tx: Transaction, digest: bytes) -> Key | None:
    row = tx.execute(_LIVE, {"digest": digest}).first()
    return None if row is None else Key(*row)


def find(tx: Transaction, key_id: str) -> Key | None:
    row = tx.execute(_KEYS.where(keys.c.id == key_id)).first()
    return None if row is None else Key(*row)


def page(tx: Transaction, after: str, limit: int, project: str | None = None) -> list[Key]:
    """The keys that are not revoked, in order of id, without links and their visitors' keys."""
    query = _KEYS.where(keys.c.id > after, keys.c.revoked_at.is_(None))
    query = query.where(keys.c.link.is_(None), keys.c.role != "link")
    if project is not None:
        query = query.where(projects.c.id == project)
    return [Key(*row) for row in tx.execute(query.order_by(keys.c.id).limit(limit))]


def any_made(tx: Transaction) -> bool:
    return tx.execute(sa.select(keys.c.pk).limit(1)).first() is not None


def insert(tx: Transaction, key: Key, digest: bytes, project_pk: int | None) -> None:
    values = {name: value for name, value in key._asdict().items() if name != "project"}
    tx.execute(keys.insert().values(digest=digest, project_pk=project_pk, **values))


def revoke(tx: Transaction, key_id: str) -> None:
    """End a key, or a link with the keys that it gave out."""
    # In this order: the first waits for a visitor who is being let in, and the second sees them.
    for column in (keys.c.id, keys.c.link):
        live = keys.update().where(column == key_id, keys.c.revoked_at.is_(None))
        tx.execute(live.values(revoked_at=now()))
