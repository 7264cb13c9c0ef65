"""Transactions."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

import sqlalchemy as sa

from demur.core.errors import Unavailable
from demur.store.engine import postgresql
from demur.store.engine.connecting import create_engine, parse_url
from demur.store.engine.failures import BUSY, READ_ONLY, translate
from demur.store.engine.waiting import WAIT_SECONDS, Locks, holding, seconds_allowed

Transaction = sa.Connection
Found = TypeVar("Found")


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
        """For reading. Each statement stands alone, which saves two round trips if direct."""
        return self._reading(snapshot=False)

    def autocommit_with_retry(self, query: Callable[[Transaction], Found]) -> Found:
        """For a request's first query, which is the one that meets a stale connection."""
        with suppress(Unavailable), self.autocommit() as tx:
            return query(tx)
        with self.autocommit() as tx:
            return query(tx)

    def read(self) -> AbstractContextManager[Transaction]:
        """One consistent snapshot, which blocks no writer."""
        return self._reading(snapshot=True)

    @contextmanager
    def write(self, project_pk: int | None = None) -> Iterator[Transaction]:
        """All or nothing, and on disk when the block ends. It waits as long as `waiting` allows.

        Name the project that the block will lock. Its writers then queue here, where they hold no
        connection that another project could use.
        """
        turn = nullcontext() if project_pk is None else self._projects.holding(project_pk, BUSY)
        with turn, holding(self._writers, BUSY), self._connection() as tx:
            self._begin_write(tx, milliseconds=max(int(seconds_allowed() * 1000), 1))
            yield tx
            tx.exec_driver_sql("COMMIT")

    def close(self) -> None:
        self.engine.dispose()

    def __str__(self) -> str:
        return self.url.set(query={}).render_as_string(hide_password=True)

    def _begin_write(self, tx: Transaction, milliseconds: int) -> None:
        if not self.is_sqlite:
            if not postgresql.begin_write(tx, milliseconds):
                raise Unavailable(READ_ONLY)
            return
        connection: Any = tx.connection.driver_connection
        connection.execute(f"PRAGMA busy_timeout = {milliseconds}")
        try:
            # IMMEDIATE, or a writer that reads first can act on what another has since changed.
            tx.exec_driver_sql("BEGIN IMMEDIATE")
        finally:
            connection.execute(f"PRAGMA busy_timeout = {WAIT_SECONDS * 1000:.0f}")

    @contextmanager
    def _reading(self, snapshot: bool) -> Iterator[Transaction]:
        with self._connection() as tx:
            if not self.is_sqlite:
                begun = postgresql.begin_read(tx, snapshot)
            elif begun := snapshot:
                tx.exec_driver_sql("BEGIN")
            yield tx
            if begun:
                tx.exec_driver_sql("COMMIT")

    @contextmanager
    def _connection(self) -> Iterator[Transaction]:
        driver = self.engine.dialect.loaded_dbapi
        try:
            # Closing the connection rolls back whatever was begun and not committed.
            with self.engine.connect() as tx:
                yield tx
        except sa.exc.TimeoutError as error:
            raise Unavailable("Every database connection is in use. Try again shortly.") from error
        except (sa.exc.DBAPIError, driver.Error) as error:
            cause = getattr(error, "orig", error)
            if translated := translate(cause, isinstance(cause, driver.OperationalError)):
                raise translated from error
            raise
