"""Alembic's entry point. `demur db upgrade` runs it inside a transaction of its own.

To draft a migration, run `alembic revision --autogenerate -m "..."` against an upgraded database.
"""

import sqlalchemy as sa
from alembic import context

from demur.service.config import load_config
from demur.store.engine.database import Database
from demur.store.tables import metadata
from demur.store.tables.base import Time


def render_item(kind: str, item: object, _context: object) -> str | bool:
    # A migration must keep working when the application's own types change.
    return "sa.DateTime(timezone=True)" if kind == "type" and isinstance(item, Time) else False


def migrate(connection: sa.Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=metadata,
        render_item=render_item,
        transactional_ddl=True,
    )
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    migrate(given)
else:
    with Database(load_config().database_url).write() as tx:
        migrate(tx)
