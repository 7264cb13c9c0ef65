"""The stored comparison of each project's methods."""

from typing import NamedTuple

import sqlalchemy as sa

from demur.store.engine.bulk import upsert
from demur.store.engine.database import Transaction
from demur.store.tables.runs import comparisons

c = comparisons.c


class StoredComparison(NamedTuple):
    run_pk: int
    result: str | None = None
    """A `core.quality.comparison.Comparison` as JSON, unless there is an error."""
    error: str | None = None


def find(tx: Transaction, project_pk: int) -> StoredComparison | None:
    query = sa.select(c.run_pk, c.result, c.error).where(c.project_pk == project_pk)
    row = tx.execute(query).first()
    return None if row is None else StoredComparison(*row)


def replace(tx: Transaction, project_pk: int, stored: StoredComparison) -> None:
    """Keep it, unless one for a later fit got there first."""
    values = stored._asdict()
    statement = upsert(tx, comparisons).values(project_pk=project_pk, **values)
    newer = c.run_pk <= stored.run_pk
    tx.execute(
        statement.on_conflict_do_update(index_elements=["project_pk"], set_=values, where=newer)
    )
