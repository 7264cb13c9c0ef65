"""Bringing a database to this version's tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from demur.core.errors import Conflict, Unavailable
from demur.store.engine.bulk import is_sqlite, lock_named
from demur.store.engine.database import Database, Transaction


def upgrade(db: Database) -> str:
    """Apply the missing migrations, all or none, and return the revision reached."""
    with opening(db):
        # The usual case takes no lock, so a replica can start during another's long write.
        with db.autocommit() as tx:
            found = _revision(tx)
        if found and found == _history().get_current_head():
            return found
        with db.write() as tx:
            advance(tx, str(db))
            return str(_revision(tx))


def advance(tx: Transaction, name: str, revision: str = "head") -> None:
    """Migrate under a lock, so that replicas that start together take turns."""
    if not is_sqlite(tx):
        tx.execute(sa.text("SET LOCAL lock_timeout = 0"))
    lock_named(tx, "migrations")
    known_revision(tx, name)
    config = alembic_config()
    config.attributes["connection"] = tx
    command.upgrade(config, revision)


def known_revision(tx: Transaction, name: str) -> str | None:
    """The revision, or None if there are no tables. One from a later version is refused."""
    found = _revision(tx)
    if found and found not in {script.revision for script in _history().walk_revisions()}:
        raise Conflict(f"{name} was made by a newer Demur (revision {found}). Upgrade Demur.")
    return found


@contextmanager
def opening(db: Database) -> Iterator[None]:
    """Give whoever runs a command the driver's own words, which a reply over HTTP leaves out."""
    try:
        yield
    except Unavailable as error:
        cause = str(getattr(error.__cause__, "orig", error)).splitlines()[0].rstrip(".")
        raise Unavailable(f"Cannot open {db}: {cause}. Check DEMUR_DATABASE_URL.") from error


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
