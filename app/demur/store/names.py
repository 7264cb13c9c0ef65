"""From the ids of tasks and workers to their rows."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import repeat

import sqlalchemy as sa

from demur.store.bulk import among_in, insert_columns
from demur.store.database import Transaction


def find(tx: Transaction, table: sa.Table, project_pk: int, ids: Collection[str]) -> dict[str, int]:
    """The pk of each of these ids that the project has."""
    if not ids:
        return {}
    query = sa.select(table.c.id, table.c.pk).where(among_in(tx, project_pk, table.c.id, ids))
    return {name: pk for name, pk in tx.execute(query).all()}  # noqa: C416


def ensure(
    tx: Transaction, table: sa.Table, project_pk: int, ids: Iterable[str | None]
) -> tuple[dict[str, int], set[int]]:
    """The pk of every id, and the pks that had to be made. The project must be locked."""
    wanted = [name for name in dict.fromkeys(ids) if name is not None]
    known = find(tx, table, project_pk, wanted)
    missing = [name for name in wanted if name not in known]
    if not missing:
        return known, set()
    insert_columns(tx, table, {"project_pk": repeat(project_pk), "id": missing})
    made = find(tx, table, project_pk, missing)
    return known | made, set(made.values())
