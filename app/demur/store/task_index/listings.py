"""Orders of tasks that are kept for somebody to page through."""

import json
import secrets
import zlib
from collections.abc import Sequence
from datetime import timedelta

import sqlalchemy as sa

from demur.store.engine.database import Transaction
from demur.store.tables.base import now
from demur.store.tables.task_index import listings

# Round numbers, which the docs repeat. The first two bound the space that readers can take.
_LIFETIME, _KEPT = timedelta(days=1), 50
_PART_TASKS = 2_000

c = listings.c


def insert(tx: Transaction, project_pk: int, task_ids: Sequence[str]) -> str:
    """Keep the order, drop old ones, and return its id."""
    firsts = sa.select(c.id).where(c.project_pk == project_pk, c.part == 0)
    spare = tx.scalars(firsts.order_by(c.created_at.desc()).offset(_KEPT - 1)).all()
    tx.execute(listings.delete().where(c.project_pk == project_pk, c.id.in_(spare)))
    tx.execute(listings.delete().where(c.created_at < now() - _LIFETIME))
    listing_id = secrets.token_hex(8)
    row = {"project_pk": project_pk, "id": listing_id, "created_at": now()}
    for part, start in enumerate(range(0, len(task_ids), _PART_TASKS)):
        packed = zlib.compress(json.dumps(task_ids[start : start + _PART_TASKS]).encode(), 1)
        tx.execute(listings.insert(), row | {"part": part, "tasks": packed})
    return listing_id


def read(tx: Transaction, project_pk: int, listing_id: str, start: int, count: int) -> list[str]:
    """Up to `count` ids from this position on. There are none if the order has been dropped."""
    parts = c.part.between(start // _PART_TASKS, (start + count - 1) // _PART_TASKS)
    query = sa.select(c.tasks).where(c.project_pk == project_pk, c.id == listing_id, parts)
    packed = tx.scalars(query.order_by(c.part))
    ids = [task for part in packed for task in json.loads(zlib.decompress(part))]
    return ids[start % _PART_TASKS :][:count]
