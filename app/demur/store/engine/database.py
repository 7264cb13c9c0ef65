"""Transactions, and what their failures mean."""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

import sqlalchemy as sa

from demur.core.errors import Conflict, StorageFull, Unavailable
from demur.store.engine.connecting import create_engine, parse_url
from demur.store.engine.waiting import WAIT_SECONDS, Locks, holding, seconds_allowed

Transaction = sa.Connection
Found = TypeVar("Found")

_DISK_FULL, _FOREIGN_KEY_VIOLATION = "53100", "23503"
_LOCK_TIMEOUT, _DEADLOCK = "55P03", "40P01"
_BUSY = "The database is busy with a long write. Try again shortly."


class Database:
    """A SQLite file or a PostgreSQL database. Its failures come out as Demur's errors."""

    def __init__(self, url: str, connections: int = 16) -> None:
        self.url = parse_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = create_engine(self.url, connections)
        # SQLite's own waiting polls and starves. On PostgreSQL, a quarter is kept for readers.
        self._writers = threading.Semaphore(1 if self.is_sqlite else connections * 3 // 4 or 1)
        self._projects = Locks()

    def autocommit(self) -> AbstractContextManager[Transaction]:
        """No transaction: each statement stands alone, which saves two round trips."""
        return self._transaction(None)

    def autocommit_with_retry(self, query: Callable[[Transaction], Found]) -> Found:
        """For a request's first query, which is the one that meets a stale connection."""
        with suppress(Unavailable), self.autocommit() as tx:
            return query(tx)
        with self.autocommit() as tx:
            return query(tx)

    def read(self) -> AbstractContextManager[Transaction]:
        """One consistent snapshot, which blocks no writer."""
        snapshot = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        return self._transaction("BEGIN" if self.is_sqlite else snapshot)

    @contextmanager
    def write(self, project_pk: int | None = None) -> Iterator[Transaction]:
        """All or nothing, and on disk when the block ends. It waits as long as `waiting` allows.

        Name the project that the block will lock. Its writers then queue here, where they hold no
        connection that another project could use.
        """
        turn = nullcontext() if project_pk is None else self._projects.holding(project_pk, _BUSY)
        with turn, holding(self._writers, _BUSY), self._transaction(None) as tx:
            self._begin_write(tx, milliseconds=max(int(seconds_allowed() * 1000), 1))
            yield tx
            tx.exec_driver_sql("COMMIT")

    def close(self) -> None:
        self.engine.dispose()

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    def _begin_write(self, tx: Transaction, milliseconds: int) -> None:
        if not self.is_sqlite:
            begin = "BEGIN ISOLATION LEVEL READ COMMITTED"
            tx.exec_driver_sql(f"{begin}; SET LOCAL lock_timeout = {milliseconds}")
            return
        connection: Any = tx.connection.driver_connection
        connection.execute(f"PRAGMA busy_timeout = {milliseconds}")
        try:
            # IMMEDIATE, or a writer that reads first can act on what another has since changed.
            tx.exec_driver_sql("BEGIN IMMEDIATE")
        finally:
            connection.execute(f"PRAGMA busy_timeout = {WAIT_SECONDS * 1000:.0f}")

    @contextmanager
    def _transaction(self, begin: str | None) -> Iterator[Transaction]:
        try:
            # Closing the connection rolls back whatever was begun and not committed.
            with self.engine.connect() as tx:
                if begin:
                    tx.exec_driver_sql(begin)
                yield tx
                if begin:
                    tx.exec_driver_sql("COMMIT")
        except sa.exc.TimeoutError as error:
            raise Unavailable("Every database connection is in use. Try again shortly.") from error
        except (sa.exc.DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            if translated := self._translate(getattr(error, "orig", error)):
                raise translated from error
            raise

    def _translate(self, error: BaseException) -> Exception | None:
        code = getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", "")
        if code in (_DISK_FULL, "SQLITE_FULL"):
            return StorageFull("The database's disk is full. Free some space, then try again.")
        if code in (_FOREIGN_KEY_VIOLATION, "SQLITE_CONSTRAINT_FOREIGNKEY"):
            return Conflict("Something that this request needs has just been deleted.")
        if code in (_LOCK_TIMEOUT, _DEADLOCK) or code.startswith("SQLITE_BUSY"):
            return Unavailable(_BUSY)
        if code.startswith("SQLITE_IOERR"):
            return Unavailable("The database file cannot be written or read. Check its disk.")
        if isinstance(error, sqlite3.Error):
            unusable = code.startswith(("SQLITE_CANTOPEN", "SQLITE_NOTADB", "SQLITE_READONLY"))
            return Unavailable(f"The database file cannot be used: {error}.") if unusable else None
        if isinstance(error, self.engine.dialect.loaded_dbapi.OperationalError):
            return Unavailable("The database cannot be reached. Try again shortly.")
        return None
