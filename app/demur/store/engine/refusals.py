"""Refusing a database at start, in one line with the driver's own words, which HTTP leaves out."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from demur.core.errors import Conflict, Unavailable
from demur.store.engine.bulk import is_sqlite
from demur.store.engine.database import Database, Transaction
from demur.store.engine.failures import code_of

KEEP_APART = "Give Demur a database of its own."

_NAME_TAKEN = f"It seems to be another application's. {KEEP_APART}"
# By SQLSTATE.
_ADVICE = {
    "2BP01": "Drop those first, or use a new database.",
    "3F000": "Create the schema that search_path names, and grant the role USAGE and CREATE on it.",
    "42501": "Use a role that has CREATE on the schema, and owns any tables of Demur's there.",
    "42710": _NAME_TAKEN,
    "42P07": _NAME_TAKEN,
}


@contextmanager
def opening(db: Database) -> Iterator[None]:
    """For a command's first queries."""
    try:
        yield
    except (Unavailable, sa.exc.DBAPIError) as error:
        words = _words(_cause(error))
        raise Unavailable(f"Cannot open {db}: {words}. Check DEMUR_DATABASE_URL.") from error


@contextmanager
def changing_tables(db: Database) -> Iterator[None]:
    """For a transaction that makes or drops tables, and so has changed nothing if it fails."""
    try:
        yield
    except (Unavailable, sa.exc.DBAPIError) as error:
        cause = _cause(error)
        problem = f"Cannot set up the tables in {db}: {_words(cause)}."
        # SQLite has no code for this.
        is_taken = db.is_sqlite and "already" in str(cause)
        if advice := _NAME_TAKEN if is_taken else _ADVICE.get(code_of(cause)):
            raise Conflict(f"{problem} {advice}") from error
        if isinstance(error, Unavailable):
            raise Unavailable(problem) from error
        raise


def check_encoding(tx: Transaction, name: str) -> None:
    if is_sqlite(tx):
        return
    encoding = tx.scalar(sa.text("SHOW server_encoding"))
    # SQL_ASCII converts nothing, so it holds UTF-8 as it is sent.
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise Conflict(
            f"{name} has the encoding {encoding}, which cannot hold every id. "
            "Use a database made with ENCODING 'UTF8'."
        )


def _cause(error: Exception) -> BaseException:
    """The driver's error, if there was one."""
    cause = error.__cause__ or error
    return getattr(cause, "orig", None) or cause


def _words(error: BaseException) -> str:
    return str(error).partition("\n")[0].rstrip(".")
