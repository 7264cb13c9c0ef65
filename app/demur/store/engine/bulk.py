"""Many values in one statement, which each database does in its own way."""

import json
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVarTuple

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from demur.store.engine.database import Transaction

Columns = TypeVarTuple("Columns")


def is_sqlite(tx: Transaction) -> bool:
    return tx.dialect.name == "sqlite"


def is_in(
    tx: Transaction, column: sa.ColumnElement[Any], values: Collection[int] | Collection[str]
) -> sa.ColumnElement[bool]:
    """`column IN values` with one parameter, since a statement may hold only so many."""
    if is_sqlite(tx):
        return column.in_(sa.select(value_table(tx, column, values).c.value))
    return column == sa.any_(_array(list(values), isinstance(column.type, sa.String)))


def is_in_project(
    tx: Transaction,
    project_pk: int,
    column: sa.Column[Any],
    values: Collection[int] | Collection[str],
) -> sa.ColumnElement[bool]:
    """`is_in` for a project's rows, for a column that follows `project_pk` in a unique index."""
    table = column.table
    if is_sqlite(tx):
        return sa.and_(table.c.project_pk == project_pk, is_in(tx, column, values))
    # A look-up for each value. PostgreSQL takes a project that is newer than its statistics for
    # a small one, and would compare every row of it with every value.
    wanted = value_table(tx, column, values)
    probed = table.alias("probed")
    probe: sa.Select[Any] = sa.select(sa.literal_column("probed.ctid")).where(
        probed.c.project_pk == project_pk, probed.c[column.name] == wanted.c.value
    )
    found = sa.select(probe.correlate(wanted).scalar_subquery()).select_from(wanted)
    return sa.literal_column(f"{table.name}.ctid") == sa.any_(
        sa.func.array(found.scalar_subquery())
    )


def value_table(
    tx: Transaction, like: sa.ColumnElement[Any], values: Collection[int] | Collection[str]
) -> sa.FromClause:
    """A table with the one column `value`, of the same type as `like`."""
    if is_sqlite(tx):
        return sa.func.json_each(json.dumps(list(values))).table_valued("value")
    array = _array(list(values), isinstance(like.type, sa.String))
    return sa.func.unnest(array).table_valued("value").render_derived()


def pair_table(tx: Transaction, values: Collection[tuple[int, int]]) -> sa.FromClause:
    """A table of whole numbers with the columns `first` and `second`."""
    if is_sqlite(tx):
        item = sa.func.json_each(json.dumps(list(values))).table_valued("value").c.value
        first, second = (sa.func.json_extract(item, f"$[{i}]") for i in range(2))
        return sa.select(first.label("first"), second.label("second")).subquery()
    columns = (_array([pair[i] for pair in values], is_text=False) for i in range(2))
    return sa.func.unnest(*columns).table_valued("first", "second").render_derived()


def _array(values: list[Any], is_text: bool) -> sa.ColumnElement[Any]:
    # Written out as one literal, because psycopg adapts a list item by item in Python.
    if is_text:
        items = ('"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"' for value in values)
        return sa.cast(sa.literal("{" + ",".join(items) + "}"), postgresql.ARRAY(sa.Text))
    return sa.cast(
        sa.literal("{" + ",".join(map(str, values)) + "}"), postgresql.ARRAY(sa.BigInteger)
    )


def read_in_order(tx: Transaction, query: sa.Select[*Columns]) -> Sequence[sa.Row[*Columns]]:
    """The first rows of a query whose order an index has, read down that index."""
    if is_sqlite(tx):
        return tx.execute(query).all()
    # Where PostgreSQL expects few rows to match, it would rather read them all and sort them.
    tx.exec_driver_sql("SET LOCAL enable_sort = off")
    rows = tx.execute(query).all()
    tx.exec_driver_sql("SET LOCAL enable_sort = DEFAULT")
    return rows


def insert_columns(
    tx: Transaction, table: sa.Table, columns: Mapping[str, Iterable[Any]], binary: bool = False
) -> None:
    """Insert rows given as columns, past SQLAlchemy's per-row work.

    `binary` is quicker, but needs each value to be of exactly its column's type.
    """
    target = f"{table.name} ({', '.join(columns)})"
    connection: Any = tx.connection.driver_connection
    if is_sqlite(tx):
        values = (_for_sqlite(tx, table.c[name], column) for name, column in columns.items())
        marks = ", ".join("?" * len(columns))
        connection.executemany(f"INSERT INTO {target} VALUES ({marks})", zip(*values, strict=False))
        return
    statement = f"COPY {target} FROM STDIN (FORMAT {'binary' if binary else 'text'})"
    with connection.cursor() as cursor, cursor.copy(statement) as copy:
        if binary:
            types = (table.c[name].type.compile(tx.dialect).lower() for name in columns)
            copy.set_types([declared.partition(" collate ")[0] for declared in types])
        for row in zip(*columns.values(), strict=False):
            copy.write_row(row)


def _for_sqlite(tx: Transaction, column: sa.Column[Any], values: Iterable[Any]) -> Iterable[Any]:
    if not isinstance(column.type, sa.TypeDecorator):
        return values
    convert = column.type.dialect_impl(tx.dialect).bind_processor(tx.dialect)
    return values if convert is None else map(cache(convert), values)


def upsert(tx: Transaction, table: sa.Table) -> postgresql.Insert | sqlite.Insert:
    """An INSERT that can take ON CONFLICT."""
    return sqlite.insert(table) if is_sqlite(tx) else postgresql.insert(table)


def lock_named(tx: Transaction, name: str) -> None:
    """Keep out other writers that ask for this name, until the transaction ends."""
    # A SQLite writer is alone already.
    if not is_sqlite(tx):
        key = sa.literal(zlib.crc32(f"demur:{name}".encode()), sa.BigInteger)
        tx.execute(sa.select(sa.func.pg_advisory_xact_lock(key)))
