"""Unfinished background jobs, and the imports that are large enough to be one."""

import sqlalchemy as sa

from demur.store.tables.base import Pk, Time, metadata, owner

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("subject", Pk, primary_key=True, autoincrement=False),
    sa.Column("claimant", sa.Text),
    # If the job is still here then, its claimant is presumed dead.
    sa.Column("due_at", Time, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
)


imports = sa.Table(
    "imports",
    metadata,
    sa.Column("pk", Pk, primary_key=True),
    owner("project_pk", "projects", index=True),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("request", sa.Text, nullable=False),
    # The report, or what went wrong.
    sa.Column("outcome", sa.Text),
    sa.Column("finished_at", Time),
    sqlite_autoincrement=True,
)

# The file, until its import ends. It is here because a worker may be on another machine.
import_parts = sa.Table(
    "import_parts",
    metadata,
    owner("import_pk", "imports", primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)
