"""Background work that is not finished yet."""

import sqlalchemy as sa

from demur.store.tables.base import Pk, Time, metadata

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("subject", Pk, primary_key=True, autoincrement=False),
    sa.Column("claimant", sa.Text),
    # If the job is still here then, whoever had it is taken for dead.
    sa.Column("due_at", Time, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
)
