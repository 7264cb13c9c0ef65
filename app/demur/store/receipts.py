"""Replies kept for requests that carried an Idempotency-Key."""

from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from demur.store.engine.database import Transaction
from demur.store.tables.base import now
from demur.store.tables.projects import receipts


class Receipt(NamedTuple):
    request_digest: bytes
    created: int
    updated: int
    unchanged: int


def find(tx: Transaction, project_pk: int, key_digest: bytes) -> Receipt | None:
    query = sa.select(*(receipts.c[name] for name in Receipt._fields)).where(
        receipts.c.project_pk == project_pk, receipts.c.key_digest == key_digest
    )
    row = tx.execute(query).first()
    return None if row is None else Receipt(*row)


def insert(tx: Transaction, project_pk: int, key_digest: bytes, receipt: Receipt) -> None:
    values = {"project_pk": project_pk, "key_digest": key_digest, "created_at": now()}
    tx.execute(receipts.insert(), values | receipt._asdict())


def delete_older(tx: Transaction, than: datetime, limit: int) -> int:
    """Delete up to `limit` of the receipts made before a time, and say how many."""
    key = (receipts.c.project_pk, receipts.c.key_digest)
    old = sa.select(*key).where(receipts.c.created_at < than).limit(limit).correlate(None)
    return tx.execute(receipts.delete().where(sa.tuple_(*key).in_(old))).rowcount
