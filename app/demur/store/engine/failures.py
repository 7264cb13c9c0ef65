"""What a driver's error means, in words fit for a reply over HTTP."""

import sqlite3

from demur.core.errors import Conflict, DemurError, InvalidInput, StorageFull, Unavailable

BUSY = "The database is busy with a long write. Try again shortly."
READ_ONLY = "The database is read-only at present, so nothing can be stored. Try again later."
_CROWDED = "The database has too many connections. Try again shortly."

_DISK_FULL, _FOREIGN_KEY_VIOLATION, _UNTRANSLATABLE = "53100", "23503", "22P05"

# By SQLSTATE, as in PostgreSQL's appendix "Error Codes".
_UNAVAILABLE = {
    "25006": READ_ONLY,
    "25P03": "The database ended the work at its idle_in_transaction_session_timeout. Try again.",
    "25P04": "The database ended the work at its transaction_timeout. Try again, or raise that.",
    "40001": "The database cancelled the work, in a conflict with replication. Try again.",
    "40P01": BUSY,
    "42501": "Demur's role in the database lacks a privilege. The database's log says which.",
    "53200": "The database is out of memory. Try again shortly.",
    "53300": _CROWDED,
    "55P03": BUSY,
    "57014": "The database cancelled a query, at its statement_timeout or by an administrator's "
    "order. Try again, or raise that limit.",
}
# A failure to connect has no SQLSTATE, and PgBouncer gives the same one to all its errors.
_UNAVAILABLE_BY_WORDS = {
    "query_wait_timeout": "The database's pooler had no connection free within its "
    "query_wait_timeout. Try again shortly.",
    "too many clients": _CROWDED,
    "too many connections": _CROWDED,
    "remaining connection slots": _CROWDED,
    "no more connections allowed": _CROWDED,
}
_CONNECTION_CLASSES = ("08", "57P")


def code_of(error: BaseException) -> str:
    """The SQLSTATE, SQLite's name for the error, or nothing."""
    return getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", "")


def translate(error: BaseException, is_operational: bool) -> DemurError | None:
    """None for what can only be a bug. `is_operational` says that it is an OperationalError."""
    code = code_of(error)
    if code in (_DISK_FULL, "SQLITE_FULL"):
        return StorageFull("The database's disk is full. Free some space, then try again.")
    if code in (_FOREIGN_KEY_VIOLATION, "SQLITE_CONSTRAINT_FOREIGNKEY"):
        return Conflict("Something that this request needs has just been deleted.")
    if isinstance(error, sqlite3.Error):
        return _of_sqlite(error, code)
    if code == _UNTRANSLATABLE:
        return InvalidInput(
            "The database's encoding lacks a character in this request. "
            "Back it up, and restore it into one whose encoding is UTF8."
        )
    if code in _UNAVAILABLE:
        return Unavailable(_UNAVAILABLE[code])
    if not is_operational:
        return None
    if code and not code.startswith(_CONNECTION_CLASSES):
        return Unavailable(f"The database failed with SQLSTATE {code}. Its log says why.")
    known = (message for words, message in _UNAVAILABLE_BY_WORDS.items() if words in str(error))
    return Unavailable(next(known, "The database cannot be reached. Try again shortly."))


def _of_sqlite(error: sqlite3.Error, code: str) -> Unavailable | None:
    if code.startswith("SQLITE_BUSY"):
        return Unavailable(BUSY)
    if code.startswith("SQLITE_IOERR"):
        return Unavailable("The database file cannot be written or read. Check its disk.")
    if code.startswith(("SQLITE_CANTOPEN", "SQLITE_NOTADB", "SQLITE_READONLY")):
        return Unavailable(f"The database file cannot be used: {error}.")
    return None
