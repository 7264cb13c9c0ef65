"""From the ids of tasks and workers to their rows."""

from collections.abc import Collection, Iterable

import sqlalchemy as sa

from demur.store.engine.bulk import is_in_project, value_table
from demur.store.engine.database import Transaction
from demur.store.tables.base import Pk


def find(tx: Transaction, table: sa.Table, project_pk: int, ids: Collection[str]) -> dict[str, int]:
    """The pk of each of these ids that the project has."""
    if not ids:
        return {}
    query = sa.select(table.c.id, table.c.pk).where(is_in_project(tx, project_pk, table.c.id, ids))
    return dict(tx.execute(query).all())


def ensure(
    tx: Transaction, table: sa.Table, project_pk: int, ids: Iterable[str | None]
) -> tuple[dict[str, int], set[int]]:
    """The pk of every id, and the pks that had to be made. The project must be locked."""
    wanted = [name for name in dict.fromkeys(ids) if name is not None]
    known = find(tx, table, project_pk, wanted)
    missing = [name for name in wanted if name not in known]
    if not missing:
        return known, set()
    rows = sa.select(sa.literal(project_pk, Pk), value_table(tx, table.c.id, missing).c.value)
    insert = table.insert().from_select(["project_pk", "id"], rows)
    made: dict[str, int] = dict(tx.execute(insert.returning(table.c.id, table.c.pk)).all())
    return known | made, set(made.values())
