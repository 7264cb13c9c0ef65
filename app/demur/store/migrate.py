"""Bringing a database to this version's tables."""

from __future__ import annotations

from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from demur.core.errors import Conflict, Unavailable
from demur.store.bulk import lock_named
from demur.store.database import Database, Transaction


def upgrade(db: Database) -> str:
    """Apply the missing migrations, all or none, and return the revision reached."""
    config = alembic_config()
    history = ScriptDirectory.from_config(config)
    try:
        # In one locked transaction, so that replicas that start together take turns.
        with db.write() as tx:
            if not db.is_sqlite:
                tx.execute(sa.text("SET LOCAL lock_timeout = 0"))
            lock_named(tx, "migrations")
            found = _revision(tx)
            if found and found not in {script.revision for script in history.walk_revisions()}:
                raise Conflict(f"{db} was made by a newer Demur (revision {found}). Upgrade Demur.")
            config.attributes["connection"] = tx
            command.upgrade(config, "head")
    except Unavailable as error:
        cause = str(getattr(error.__cause__, "orig", error)).splitlines()[0]
        raise Unavailable(f"Cannot open {db}: {cause}. Check DEMUR_DATABASE_URL.") from error
    return str(history.get_current_head())


def check_ready(db: Database) -> None:
    """Raise Unavailable unless the database answers and has been migrated."""
    with db.glance() as tx:
        if _revision(tx) is None:
            raise Unavailable("The database has no tables yet. Run `demur db upgrade`.")


def alembic_config() -> Config:
    package = Path(__file__).resolve().parents[1]
    # The wheel carries the history inside the package; a checkout keeps it at its root.
    shipped = package / "migrations"
    location = shipped if shipped.is_dir() else package.parents[1] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(location).replace("%", "%%"))
    return config


def _revision(tx: Transaction) -> str | None:
    return MigrationContext.configure(tx).get_current_revision()
