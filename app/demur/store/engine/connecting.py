"""Opening connections to either database, and setting them up."""

import sqlite3
import time

import sqlalchemy as sa

from demur.core.errors import InvalidInput, quote
from demur.store.engine import postgresql
from demur.store.engine.waiting import WAIT_SECONDS

_SQLITE_SETUP = (
    f"PRAGMA busy_timeout = {WAIT_SECONDS * 1000:.0f}",
    "PRAGMA synchronous = FULL",
    "PRAGMA foreign_keys = ON",
    "PRAGMA cache_size = -32768",  # 32 MB for each connection, a round number.
)

# What SQLAlchemy hands to sqlite3. With `uri`, it hands the rest to SQLite.
_SQLITE_PARAMETERS = frozenset(
    ("cached_statements", "check_same_thread", "detect_types", "isolation_level", "timeout")
)


def create_engine(url: sa.URL, connections: int) -> sa.Engine:
    is_sqlite = url.get_backend_name() == "sqlite"
    _check_parameters(url, is_sqlite)
    try:
        engine = sa.create_engine(
            url,
            pool_size=connections,
            max_overflow=0,
            pool_use_lifo=True,
            hide_parameters=True,
            # `Database` begins transactions by hand, so that each says what kind it is.
            isolation_level="AUTOCOMMIT",
            connect_args={} if is_sqlite else postgresql.connect_arguments(url),
        )
    except (sa.exc.ArgumentError, ValueError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InvalidInput(f"DEMUR_DATABASE_URL cannot be used: {cause}.") from None
    if is_sqlite:
        sa.event.listen(engine, "connect", _set_up_sqlite)
    else:
        # First, since SQLAlchemy's own queries need the settings too.
        sa.event.listen(engine, "connect", postgresql.set_up, insert=True)
        sa.event.listen(engine, "checkout", postgresql.refuse_if_stale)
    return engine


def _check_parameters(url: sa.URL, is_sqlite: bool) -> None:
    if is_sqlite:
        known = frozenset(url.query) if "uri" in url.query else _SQLITE_PARAMETERS
    else:
        from psycopg.pq import Conninfo

        known = frozenset(("autocommit", *(o.keyword.decode() for o in Conninfo.get_defaults())))
    if unknown := sorted(set(url.query) - known):
        raise InvalidInput(
            f"DEMUR_DATABASE_URL has the unknown parameter {quote(unknown[0])}. Remove it."
        )


def _set_up_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for statement in _SQLITE_SETUP:
        connection.execute(statement)
    # A file with tables may be another application's. `migrate` switches it once it knows.
    if not connection.execute("SELECT 1 FROM sqlite_master LIMIT 1").fetchall():
        switch_to_wal(connection)


def switch_to_wal(connection: sqlite3.Connection) -> None:
    """Let readers and a writer work at once. The file keeps this mode."""
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname.startswith("SQLITE_READONLY"):
                return
            # Processes that open a new file together get this at once, whatever the busy timeout.
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def parse_url(text: str) -> sa.URL:
    hint = "Use sqlite:///path/to/demur.db or postgresql://user:password@host/database."
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise InvalidInput(f"DEMUR_DATABASE_URL is not a URL. {hint}") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise InvalidInput(f"DEMUR_DATABASE_URL names neither a SQLite file nor PostgreSQL. {hint}")
