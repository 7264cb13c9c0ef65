"""Keys."""

from collections.abc import Collection
from datetime import datetime
from typing import Literal, NamedTuple

import sqlalchemy as sa

from demur.store.engine.bulk import is_in, upsert
from demur.store.engine.database import Transaction
from demur.store.tables.auth import barred_keys, keys
from demur.store.tables.base import Pk, Time, now
from demur.store.tables.projects import projects, workers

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


def live_among(tx: Transaction, ids: Collection[str]) -> set[str]:
    query = sa.select(keys.c.id).where(is_in(tx, keys.c.id, ids), keys.c.revoked_at.is_(None))
    return set(tx.scalars(query)) if ids else set()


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


def retire(tx: Transaction, project_pk: int, worker_ids: Collection[str]) -> int:
    """Shut these workers' keys out of the project, and return how many there were.

    A key is revoked and loses its names, unless its worker is in another project that it serves.
    """
    k, theirs = keys.c, is_in(tx, keys.c.worker, worker_ids)
    elsewhere = sa.exists().where(workers.c.id == k.worker, workers.c.project_pk != project_pk)
    untied = sa.and_(theirs, k.project_pk.is_(None))
    ended = sa.or_(sa.and_(theirs, k.project_pk == project_pk), sa.and_(untied, ~elsewhere))
    nameless = {
        "worker": None,
        "name": None,
        "revoked_at": sa.func.coalesce(k.revoked_at, sa.literal(now(), Time)),
    }
    count = tx.execute(keys.update().where(ended).values(nameless)).rowcount
    rest = sa.select(sa.literal(project_pk, Pk), k.id).where(untied)
    bar = upsert(tx, barred_keys).from_select(["project_pk", "key_id"], rest)
    return count + len(tx.execute(bar.on_conflict_do_nothing().returning(barred_keys)).all())


def is_barred(tx: Transaction, key_id: str, project_pk: int) -> bool:
    pair = barred_keys.c.project_pk == project_pk, barred_keys.c.key_id == key_id
    return bool(tx.scalar(sa.select(sa.exists().where(*pair))))


def workers_of(tx: Transaction, key_id: str) -> list[int]:
    """The pks of the workers that a key speaks for, or that a link let in."""
    k, w = keys.c, workers.c
    served = sa.or_(k.project_pk.is_(None), k.project_pk == projects.c.pk)
    theirs = sa.and_(w.project_pk == projects.c.pk, w.id == k.worker)
    query = sa.select(w.pk).select_from(keys.join(projects, served).join(workers, theirs))
    return list(tx.scalars(query.where(sa.or_(k.id == key_id, k.link == key_id))))
