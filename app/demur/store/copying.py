"""Copying every row from one database to another at the same revision, on either engine."""

from __future__ import annotations

import sqlalchemy as sa

from demur.store.bulk import insert_columns, is_sqlite
from demur.store.database import Transaction

# Few, because some rows hold a megabyte.
_ROWS = 200

_SQLITE_COUNTERS = sa.table("sqlite_sequence", sa.column("name"), sa.column("seq"))


def copy_all(source: Transaction, target: Transaction) -> None:
    """One of the two must be SQLite. It names the tables, which may be an older version's."""
    found = sa.MetaData()
    found.reflect(
        source if is_sqlite(source) else target, only=lambda name, _: "alembic" not in name
    )
    for table in found.sorted_tables:
        _copy_rows(source, target, table)
        if "pk" in table.c:
            # Or the number of a deleted run would be given out again.
            _set_last_pk(target, table, _last_pk(source, table))


def _copy_rows(source: Transaction, target: Transaction, table: sa.Table) -> None:
    names = table.c.keys()
    with source.execute(table.select(), execution_options={"yield_per": _ROWS}) as result:
        for rows in result.partitions(_ROWS):
            if is_sqlite(target):
                target.execute(table.insert(), [dict(zip(names, r, strict=True)) for r in rows])
            else:
                columns = zip(*rows, strict=True)
                insert_columns(target, table, dict(zip(names, columns, strict=True)))


def _last_pk(tx: Transaction, table: sa.Table) -> int:
    if is_sqlite(tx):
        given = sa.select(_SQLITE_COUNTERS.c.seq).where(_SQLITE_COUNTERS.c.name == table.name)
    else:
        given = sa.select(sa.func.pg_sequence_last_value(_sequence(table)))
    return max(tx.scalar(given) or 0, tx.scalar(sa.select(sa.func.max(table.c.pk))) or 0)


def _set_last_pk(tx: Transaction, table: sa.Table, last: int) -> None:
    if is_sqlite(tx):
        tx.execute(_SQLITE_COUNTERS.delete().where(_SQLITE_COUNTERS.c.name == table.name))
        tx.execute(_SQLITE_COUNTERS.insert().values(name=table.name, seq=last))
    elif last:
        tx.execute(sa.select(sa.func.setval(_sequence(table), sa.literal(last, sa.BigInteger))))


def _sequence(table: sa.Table) -> sa.ColumnElement[str]:
    return sa.func.pg_get_serial_sequence(table.name, "pk")
