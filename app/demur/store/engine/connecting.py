"""Opening connections to either database, and setting them up."""

import select
import sqlite3
import time
from typing import Any

import sqlalchemy as sa

from demur.core.errors import InvalidInput
from demur.store.engine.waiting import WAIT_SECONDS

_SQLITE_SETUP = (
    f"PRAGMA busy_timeout = {WAIT_SECONDS * 1000:.0f}",
    "PRAGMA synchronous = FULL",
    "PRAGMA foreign_keys = ON",
    "PRAGMA cache_size = -32768",  # 32 MB for each connection, a round number.
)

# Every query here has an index. Without `enable_seqscan = off`, a plan cached while a table was
# small scans all of it for each row of a large import. Without the TCP settings, a machine that
# vanishes in mid-write keeps its project locked for two hours. Ours end it in about 25 s.
_POSTGRESQL_SETUP = (
    f"SET lock_timeout = '{WAIT_SECONDS:.0f}s'; SET TIME ZONE 'UTC';"
    " SET enable_seqscan = off; SET jit = off;"
    " SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3"
)

# A judgement: a connection checked this recently is not checked again, to spare busy requests.
_TRUSTED_SECONDS = 0.05


def create_engine(url: sa.URL, connections: int) -> sa.Engine:
    is_sqlite = url.get_backend_name() == "sqlite"
    engine = sa.create_engine(
        url,
        pool_size=connections,
        max_overflow=0,
        pool_use_lifo=True,
        hide_parameters=True,
        # `Database` begins transactions by hand, so that each says what kind it is.
        isolation_level="AUTOCOMMIT",
        connect_args={} if is_sqlite else _postgresql_arguments(url),
    )
    sa.event.listen(engine, "connect", _set_up_sqlite if is_sqlite else _set_up_postgresql)
    if not is_sqlite and hasattr(select, "poll"):
        sa.event.listen(engine, "checkout", _refuse_if_closed)
    return engine


def _set_up_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for statement in _SQLITE_SETUP:
        connection.execute(statement)
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # Processes that open a new file together get this at once, whatever the busy timeout.
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _set_up_postgresql(connection: Any, _record: object) -> None:
    connection.execute(_POSTGRESQL_SETUP)
    connection.commit()


def _refuse_if_closed(connection: Any, record: sa.pool.ConnectionPoolEntry, _proxy: object) -> None:
    """Have the pool replace a connection that the server has closed, without a round trip."""
    now = time.monotonic()
    if now - record.info.get("checked", 0) < _TRUSTED_SECONDS:
        return
    record.info["checked"] = now
    # An idle connection is readable only when the server has closed it.
    poll = select.poll()
    poll.register(connection.fileno(), select.POLLIN)
    if poll.poll(0):
        raise sa.exc.DisconnectionError


def _postgresql_arguments(url: sa.URL) -> dict[str, object]:
    # Without these, a server that vanishes holds requests for as long as TCP cares to wait.
    defaults = {"connect_timeout": 5, "tcp_user_timeout": 30_000, "keepalives_idle": 30}
    arguments = {name: value for name, value in defaults.items() if name not in url.query}
    return {**arguments, "client_encoding": "utf8"}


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
