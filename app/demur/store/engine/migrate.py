"""Bringing a database to this version's tables."""

from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from demur.core.errors import Conflict, Unavailable
from demur.store.engine.bulk import is_sqlite, lock_named
from demur.store.engine.connecting import switch_to_wal
from demur.store.engine.database import Database, Transaction
from demur.store.engine.refusals import KEEP_APART, changing_tables, check_encoding, opening

# Every revision has this table, and no other application is likely to. Revision ids cannot tell
# them apart, since others count from 0001 too.
_OUR_MARK = "standing_marks"


def upgrade(db: Database) -> str:
    """Apply the missing migrations, all or none, and return the revision reached."""
    # The usual case takes no lock and writes nothing, so a replica can start during another's
    # long write, or while the database is read-only.
    with opening(db), db.autocommit() as tx:
        found = known_revision(tx, str(db))
    if found is None or found != _history().get_current_head():
        with changing_tables(db), db.write() as tx:
            advance(tx, str(db))
            found = str(_revision(tx))
    if db.is_sqlite:
        with opening(db), db.autocommit() as tx:
            connection: Any = tx.connection.driver_connection
            switch_to_wal(connection)
    return found


def advance(tx: Transaction, name: str, revision: str = "head") -> None:
    """Migrate under a lock, so that replicas that start together take turns."""
    if not is_sqlite(tx):
        # A migration takes as long as its tables need, and the service cannot start without it.
        tx.exec_driver_sql("SET LOCAL lock_timeout = 0; SET LOCAL statement_timeout = 0")
    lock_named(tx, "migrations")
    # Only for new tables. What is stored already must stay within reach.
    if known_revision(tx, name) is None:
        check_encoding(tx, name)
    config = alembic_config()
    config.attributes["connection"] = tx
    command.upgrade(config, revision)


def known_revision(tx: Transaction, name: str) -> str | None:
    """The revision, or None if Demur has no tables. Refuses another application's, or a later."""
    tables = sa.inspect(tx).get_table_names()
    has_history, is_ours = "alembic_version" in tables, _OUR_MARK in tables
    if not has_history and not is_ours:
        return None
    found = MigrationContext.configure(tx).get_current_heads() if is_ours else ()
    if not is_ours or len(found) > 1:
        raise Conflict(f"{name} has another application's alembic_version table. {KEEP_APART}")
    if not found:
        raise Conflict(
            f"{name} has Demur's tables, but no revision in alembic_version. "
            "Restore a backup into a new database."
        )
    if found[0] not in {script.revision for script in _history().walk_revisions()}:
        raise Conflict(f"{name} was made by a newer Demur (revision {found[0]}). Upgrade Demur.")
    return found[0]


def check_ready(db: Database) -> None:
    """Raise Unavailable unless the database answers and has been migrated."""
    with db.autocommit() as tx:
        if _revision(tx) is None:
            raise Unavailable("The database has no tables yet. Run `demur db upgrade`.")


def alembic_config() -> Config:
    package = Path(__file__).resolve().parents[2]
    # The wheel carries the history inside the package; a checkout keeps it at its root.
    shipped = package / "migrations"
    location = shipped if shipped.is_dir() else package.parents[1] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(location).replace("%", "%%"))
    return config


def _history() -> ScriptDirectory:
    return ScriptDirectory.from_config(alembic_config())


def _revision(tx: Transaction) -> str | None:
    return MigrationContext.configure(tx).get_current_revision()
