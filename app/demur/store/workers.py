"""Workers."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import sqlalchemy as sa

from demur.store import id_lookup
from demur.store.engine.bulk import is_in
from demur.store.engine.database import Transaction
from demur.store.tables.projects import workers


class WorkerKey(NamedTuple):
    pk: int
    id: str
    excluded: bool


_KEYS = sa.select(workers.c.pk, workers.c.id, workers.c.excluded)


def find(tx: Transaction, project_pk: int, worker_id: str) -> WorkerKey | None:
    query = _KEYS.where(workers.c.project_pk == project_pk, workers.c.id == worker_id)
    row = tx.execute(query).first()
    return None if row is None else WorkerKey(*row)


def ensure(
    tx: Transaction, project_pk: int, ids: Iterable[str | None]
) -> tuple[dict[str, int], set[int]]:
    return id_lookup.ensure(tx, workers, project_pk, ids)


def keys_of(tx: Transaction, pks: Collection[int]) -> list[WorkerKey]:
    query = _KEYS.where(is_in(tx, workers.c.pk, pks)).order_by(workers.c.pk)
    return list(map(WorkerKey._make, tx.execute(query).all())) if pks else []


def any_excluded(tx: Transaction, project_pk: int) -> bool:
    query = sa.select(workers.c.pk).where(workers.c.project_pk == project_pk, workers.c.excluded)
    return tx.execute(query.limit(1)).first() is not None


def set_excluded(tx: Transaction, pk: int, excluded: bool) -> None:
    tx.execute(workers.update().where(workers.c.pk == pk).values(excluded=excluded))
