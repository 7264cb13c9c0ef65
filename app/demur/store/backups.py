"""Backups. From either engine a backup is one SQLite file, and it restores into either."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from demur.core.errors import Conflict, InvalidInput, Unavailable
from demur.store import census
from demur.store.auth import keys
from demur.store.census import Census
from demur.store.engine import migrate
from demur.store.engine.bulk import insert_columns, is_sqlite
from demur.store.engine.database import Database, Transaction
from demur.store.engine.refusals import KEEP_APART, changing_tables, opening
from demur.store.tables import metadata
from demur.store.tables.base import Time
from demur.store.tables.projects import responses, workers


def write(db: Database, path: Path) -> Census:
    """Copy one snapshot to a new file, which appears only when it is whole. Blocks no writer."""
    if os.path.lexists(path):
        raise Conflict(f"{path} exists. Name a new file.")
    if db.is_sqlite and not Path(str(db.url.database)).exists():
        raise InvalidInput(f"There is no database at {db}. Check DEMUR_DATABASE_URL.")
    with opening(db), db.autocommit() as tx:
        if migrate.known_revision(tx, str(db)) is None:
            raise InvalidInput(f"{db} holds nothing of Demur's. Check DEMUR_DATABASE_URL.")
    try:
        with tempfile.TemporaryDirectory(prefix=f".{path.name}-", dir=path.parent) as folder:
            draft = Path(folder) / "backup"
            draft.touch(mode=0o600)
            (_copy_file if db.is_sqlite else _copy_tables)(db, draft)
            with _opened(draft, "ro") as tx:
                held = census.take(tx)
            _put_in_place(draft, path)
    except OSError as error:
        raise InvalidInput(f"Cannot write {path}: {error.strerror or error}.") from None
    return held


def restore(db: Database, path: Path, replace: bool) -> Census:
    """Make the database hold what the backup does, at this version: all of it, or no change."""
    if not path.is_file():
        raise InvalidInput(f"There is no file {path}.")
    if db.is_sqlite and path.resolve() == Path(str(db.url.database)).resolve():
        raise InvalidInput(f"{path} is the database itself. Name a backup.")
    with _opened(path, "ro") as source:
        revision = _checked_revision(source, path)
        migrate.upgrade(db)
        with changing_tables(db), db.write() as tx:
            if not replace:
                _refuse_unless_empty(tx, db)
            _refuse_unless_ours(tx, db)
            metadata.drop_all(tx)
            tx.execute(sa.text("DROP TABLE alembic_version"))
            migrate.advance(tx, str(db), revision)
            copy_all(source, tx)
            migrate.advance(tx, str(db))
            return census.take(tx)


def _refuse_unless_empty(tx: Transaction, db: Database) -> None:
    held = census.take(tx)
    if held.projects or keys.any_made(tx):
        raise Conflict(
            f"{db} is not empty: it holds {held if held.projects else 'keys'}. "
            "Restore into a new database, or pass --replace to erase this one."
        )


def _refuse_unless_ours(tx: Transaction, db: Database) -> None:
    """Tables are dropped by name, and a name alone does not make one Demur's."""
    found = sa.inspect(tx).get_multi_columns(filter_names=list(metadata.tables))
    for (_schema, name), columns in found.items():
        if set(metadata.tables[name].c.keys()) - {column["name"] for column in columns}:
            raise Conflict(f"The table {name} in {db} is not Demur's. {KEEP_APART}")


def _checked_revision(source: Transaction, path: Path) -> str:
    try:
        verdict = source.scalar(sa.text("PRAGMA integrity_check(1)"))
        if orphan := source.execute(sa.text("PRAGMA foreign_key_check")).first():
            verdict = f"rows of {orphan.parent} are missing"
    except sa.exc.DatabaseError as error:
        verdict = str(error.orig)
    if verdict != "ok":
        raise InvalidInput(f"{path} is damaged, or is no backup: {' '.join(verdict.split())}.")
    revision = migrate.known_revision(source, str(path))
    if revision is None:
        raise InvalidInput(f"{path} is not a backup of Demur's. `demur db backup` makes one.")
    if _lacks_workers(source):
        raise InvalidInput(f"{path} is damaged: rows of workers are missing.")
    return revision


def _lacks_workers(source: Transaction) -> bool:
    """Whether some response's worker is missing. No foreign key checks that."""
    worker = responses.c.worker_pk
    orphaned = sa.exists().where(worker.is_not(None), worker.not_in(sa.select(workers.c.pk)))
    return bool(source.scalar(sa.select(orphaned)))


def _copy_file(db: Database, draft: Path) -> None:
    # A copy of the pages would keep the bytes of deleted rows, such as an erased worker's id.
    with db.autocommit() as source, _blaming_backup_disk(draft):
        source.exec_driver_sql("VACUUM INTO ?", (str(draft.resolve()),))


def _copy_tables(db: Database, draft: Path) -> None:
    with db.read() as source, _blaming_backup_disk(draft), _opened(draft, "rw") as target:
        migrate.advance(target, str(draft), str(migrate.known_revision(source, "The database")))
        copy_all(source, target)
        target.commit()


@contextmanager
def _opened(path: Path, mode: str) -> Iterator[Transaction]:
    """Not as a `Database`, which would change the file just by opening it."""
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    engine = sa.create_engine(
        "sqlite://",
        creator=lambda: sqlite3.connect(uri, uri=True),
        poolclass=sa.NullPool,
        hide_parameters=True,
    )
    try:
        connection = engine.connect()
    except sa.exc.DatabaseError as error:
        raise InvalidInput(f"Cannot open {path}: {error.orig}.") from None
    with connection:
        yield connection


@contextmanager
def _blaming_backup_disk(draft: Path) -> Iterator[None]:
    """Blame the backup's disk, where `Database` would blame its own."""
    try:
        yield
    except (sqlite3.Error, sa.exc.DatabaseError) as error:
        cause = getattr(error, "orig", error)
        if not isinstance(cause, sqlite3.Error):
            raise
        folder = draft.parents[1]
        raise Unavailable(f"The backup failed: {cause}. Check the space in {folder}.") from None


def _put_in_place(draft: Path, path: Path) -> None:
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.rename(path)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)


# Round numbers, which bound the memory that a copy takes.
_CHUNK_ROWS, _CHUNK_BYTES = 2_000, 4 * 2**20

_SQLITE_COUNTERS = sa.table("sqlite_sequence", sa.column("name"), sa.column("seq"))


def copy_all(source: Transaction, target: Transaction) -> None:
    """Copy every row between databases at the same revision, which may be an older one.

    One of the two must be SQLite, and the list of tables is read from it.
    """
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
