"""Runs, and what they work out."""

import sqlalchemy as sa

from demur.store.tables.base import Id, Pk, Time, metadata, owner

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("pk", Pk, primary_key=True),
    owner("project_pk", "projects"),
    sa.Column("automatic", sa.Boolean, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("settings", sa.Text, nullable=False),
    # The scheme as it was, which the run's stored labels refer to.
    sa.Column("scheme", sa.Text),
    sa.Column("revision", sa.BigInteger),
    sa.Column("crowd", sa.Text),
    sa.Column("error", sa.Text),
    sa.Column("created_at", Time, nullable=False),
    sa.Column("finished_at", Time),
    sa.Index(None, "project_pk", "automatic", "pk"),
    sqlite_autoincrement=True,
)

# A run's labels, some thousands to a row, in order of task id.
run_sheets = sa.Table(
    "run_sheets",
    metadata,
    owner("run_pk", "runs", primary_key=True),
    sa.Column("last_task", Id, primary_key=True),
    sa.Column("sheet", sa.LargeBinary, nullable=False),
)

# The one fit that labels each project's tasks now. It can always be made again.
fits = sa.Table(
    "fits",
    metadata,
    owner("project_pk", "projects", primary_key=True, autoincrement=False),
    owner("run_pk", "runs", index=True),
    sa.Column("settings", sa.Text, nullable=False),
    sa.Column("basis", sa.BigInteger, nullable=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("responses", sa.BigInteger, nullable=False),
    sa.Column("format", sa.Integer, nullable=False),
    sa.Column("state", sa.LargeBinary, nullable=False),
    sa.Column("reviews", sa.BigInteger, nullable=False, server_default="0"),
    sa.Column("review_revision", sa.BigInteger, nullable=False, server_default="0"),
)

# The quality of a project's microtasks and workers, as of one fit. It too can be made again.
assessments = sa.Table(
    "assessments",
    metadata,
    owner("project_pk", "projects", primary_key=True, autoincrement=False),
    sa.Column("run_pk", Pk, nullable=False),
    sa.Column("microtasks", sa.Text, nullable=False),
)

# No reference to `workers`, so that writing an assessment never waits on a deletion.
worker_quality = sa.Table(
    "worker_quality",
    metadata,
    owner("project_pk", "projects", primary_key=True),
    sa.Column("worker", Id, primary_key=True),
    sa.Column("responses", sa.BigInteger, nullable=False),
    sa.Column("skip_rate", sa.Double),
    sa.Column("accuracy", sa.Double),
    sa.Column("accuracy_low", sa.Double),
    sa.Column("accuracy_high", sa.Double),
    sa.Column("gold_answers", sa.BigInteger, nullable=False),
    sa.Column("gold_accuracy", sa.Double),
    sa.Column("greedy_probability", sa.Double),
    sa.Column("likely_greedy", sa.Boolean, nullable=False),
    sa.Column("enough_evidence", sa.Boolean, nullable=False),
    sa.Column("evidence", sa.Text),
)

# The methods side by side, as of one fit. It can always be made again.
comparisons = sa.Table(
    "comparisons",
    metadata,
    owner("project_pk", "projects", primary_key=True, autoincrement=False),
    sa.Column("run_pk", Pk, nullable=False),
    sa.Column("result", sa.Text),
    sa.Column("error", sa.Text),
)
