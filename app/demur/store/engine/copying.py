"""Copying every row from one database to another at the same revision, on either engine."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from demur.store.engine.bulk import insert_columns, is_sqlite
from demur.store.engine.database import Transaction
from demur.store.tables.base import Time

_CHUNK_ROWS, _CHUNK_BYTES = 2_000, 4 * 2**20

_SQLITE_COUNTERS = sa.table("sqlite_sequence", sa.column("name"), sa.column("seq"))


def copy_all(source: Transaction, target: Transaction) -> None:
    """One of the two must be SQLite. It names the tables, which may be an older version's."""
    # A time as SQLite writes it is text that both engines take, so it need not be parsed.
    tables = _tables_of(source, sa.Text()) if is_sqlite(source) else _tables_of(target, Time())
    for table in tables:
        for rows in _chunks(source, table):
            columns = zip(table.c.keys(), zip(*rows, strict=True), strict=True)
            insert_columns(target, table, dict(columns))
        if "pk" in table.c:
            # Or the number of a deleted run would be given out again.
            _set_last_pk(target, table, _last_pk(source, table))


def _tables_of(tx: Transaction, time: sa.types.TypeEngine[Any]) -> list[sa.Table]:
    """Each comes after those that it refers to."""
    found = sa.MetaData()
    found.reflect(tx)
    for table in found.tables.values():
        for column in table.c:
            if isinstance(column.type, sa.DateTime):
                column.type = time
    return [table for table in found.sorted_tables if table.name != "alembic_version"]


def _chunks(tx: Transaction, table: sa.Table) -> Iterator[Sequence[Sequence[Any]]]:
    """A few megabytes at a time, whether that is one row or thousands."""
    size, options = 1, {"stream_results": True, "max_row_buffer": 1}
    with tx.execute(table.select(), execution_options=options) as result:
        while rows := result.fetchmany(size):
            yield rows
            width = sum(len(value) for value in rows[-1] if isinstance(value, str | bytes))
            size = min(2 * size, _CHUNK_ROWS, 1 + _CHUNK_BYTES // (width + 1))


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
