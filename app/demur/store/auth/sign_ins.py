"""Sign-ins to the dashboard."""

from datetime import timedelta

import sqlalchemy as sa

from demur.store.engine.database import Transaction
from demur.store.tables.auth import sign_ins
from demur.store.tables.base import now

s = sign_ins.c


def insert(tx: Transaction, digest: bytes, masked_key: bytes, lifetime: timedelta) -> None:
    tx.execute(sign_ins.delete().where(s.expires_at < now()))
    values = {"digest": digest, "masked_key": masked_key, "expires_at": now() + lifetime}
    tx.execute(sign_ins.insert().values(values))


def masked_key(tx: Transaction, digest: bytes) -> bytes | None:
    live = sa.select(s.masked_key).where(s.digest == digest, s.expires_at > now())
    found: bytes | None = tx.scalar(live)
    return found


def delete(tx: Transaction, digest: bytes) -> None:
    tx.execute(sign_ins.delete().where(s.digest == digest))
