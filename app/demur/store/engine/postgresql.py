"""The settings that Demur needs of a PostgreSQL session, with or without a pooler in the way.

A direct connection gets them once. Behind a pooler each transaction may run in a different
session, which other clients also use, so it gets them for itself and prepares no statement.
"""

import select
import time
from typing import Any

import sqlalchemy as sa

from demur.store.engine.waiting import WAIT_SECONDS

_SETTINGS = (
    f"lock_timeout = '{WAIT_SECONDS:.0f}s'",
    "TimeZone = 'UTC'",
    # psycopg reads times in no other style, and fewer digits would round floats.
    "DateStyle = 'ISO'",
    "extra_float_digits = 3",
    # With this off, psycopg escapes bytes twice in a COPY, and other bytes are stored.
    "standard_conforming_strings = on",
    # Every query here has an index. Without this, a plan made while a table was small scans all
    # of it for each row of a large import.
    "enable_seqscan = off",
    # That setting inflates a plan's cost, which would have even a small query compiled.
    "jit = off",
)
_DIRECT_SETTINGS = (
    *_SETTINGS,
    # For statements outside a transaction. A standby refuses serializable ones.
    "default_transaction_isolation = 'read committed'",
    # Without these, a machine that vanishes in mid-write keeps its project locked for two hours.
    # They end it in about 25 s.
    "tcp_keepalives_idle = 10",
    "tcp_keepalives_interval = 5",
    "tcp_keepalives_count = 3",
)
_SET_FOR_SESSION = "; ".join(f"SET {setting}" for setting in _DIRECT_SETTINGS)
_SET_FOR_TRANSACTION = "; ".join(f"SET LOCAL {setting}" for setting in _SETTINGS)

# Behind a pooler, keepalives would only watch the pooler. A judgement: far longer than any pause
# between a write's statements. A limit that the server has already is kept.
_END_IF_ABANDONED = (
    "SELECT set_config('idle_in_transaction_session_timeout', '2min', true)"
    " WHERE current_setting('idle_in_transaction_session_timeout') = '0'"
)

_BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED"
_BEGIN_SNAPSHOT = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"

# A judgement: a connection checked this recently is not checked again, to spare busy requests.
_TRUSTED_SECONDS = 0.05
# A judgement. A read-only session stays so, or stays with an old standby, until it is replaced.
_READ_ONLY_SECONDS = 2.0


def connect_arguments(url: sa.URL) -> dict[str, object]:
    # Without these, a server that vanishes holds requests for as long as TCP cares to wait.
    defaults = {"connect_timeout": 5, "tcp_user_timeout": 30_000, "keepalives_idle": 30}
    arguments = {name: value for name, value in defaults.items() if name not in url.query}
    return {**arguments, "client_encoding": "utf8", "autocommit": True}


def set_up(connection: Any, record: sa.pool.ConnectionPoolEntry) -> None:
    asked = "SELECT pg_backend_pid(), current_setting('transaction_read_only')"
    results = connection.execute(f"{_BEGIN}; {asked}; COMMIT")
    results.nextset()
    pid, read_only = results.fetchone()
    # A pooler makes up the process id that it greets a client with, having no one process to name.
    record.info["pooled"] = pid != connection.info.backend_pid
    if record.info["pooled"]:
        connection.prepare_threshold = None
        return
    connection.execute(_SET_FOR_SESSION)
    if read_only == "on":
        record.info["expires"] = time.monotonic() + _READ_ONLY_SECONDS


def refuse_if_stale(connection: Any, record: sa.pool.ConnectionPoolEntry, _proxy: object) -> None:
    """Have the pool replace a connection that has expired or been closed, without a round trip."""
    now = time.monotonic()
    if now - record.info.get("checked", 0) < _TRUSTED_SECONDS:
        return
    record.info["checked"] = now
    if now > record.info.get("expires", now):
        raise sa.exc.DisconnectionError
    if hasattr(select, "poll"):
        # An idle connection is readable only when the server has closed it.
        poll = select.poll()
        poll.register(connection.fileno(), select.POLLIN)
        if poll.poll(0):
            raise sa.exc.DisconnectionError


def begin_read(tx: sa.Connection, snapshot: bool) -> bool:
    """Return whether a transaction was begun. A snapshot needs one, and so do local settings."""
    begin = _BEGIN_SNAPSHOT if snapshot else _BEGIN
    if tx.info["pooled"]:
        tx.exec_driver_sql(f"{begin}; {_SET_FOR_TRANSACTION}")
        return True
    if snapshot:
        tx.exec_driver_sql(begin)
    return snapshot


def begin_write(tx: sa.Connection, lock_milliseconds: int) -> bool:
    """Begin a transaction, and return whether it may write."""
    if _try_begin_write(tx, lock_milliseconds):
        return True
    # The session may have outlived a read-only spell. It is closed in mid-transaction, which makes
    # a pooler drop its own connection to the server too.
    tx.invalidate()
    tx.rollback()
    return _try_begin_write(tx, lock_milliseconds)


def _try_begin_write(tx: sa.Connection, lock_milliseconds: int) -> bool:
    # One round trip, whose result is the first statement's.
    statements = ["SHOW transaction_read_only", _BEGIN]
    if tx.info["pooled"]:
        statements += [_SET_FOR_TRANSACTION, _END_IF_ABANDONED]
    statements.append(f"SET LOCAL lock_timeout = {lock_milliseconds}")
    return bool(tx.exec_driver_sql("; ".join(statements)).scalar() == "off")
