"""The metadata, and column types that behave the same on both databases."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    }
)

# SQLite numbers rows by itself only in a column declared as INTEGER.
Pk = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

# Ids sort by code point, as they do in SQLite and Python, whatever the server's locale.
Id = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


class Time(sa.TypeDecorator[datetime]):
    """A moment in UTC. SQLite keeps no zone, so it is put back on the way out."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.replace(tzinfo=UTC) if value.tzinfo is None else value.astimezone(UTC)


def now() -> datetime:
    return datetime.now(UTC)


def owner(name: str, table: str, **options: Any) -> sa.Column[int]:
    """A reference to the row whose deletion takes this one with it."""
    options.setdefault("nullable", False)
    return sa.Column(name, Pk, sa.ForeignKey(f"{table}.pk", ondelete="CASCADE"), **options)
