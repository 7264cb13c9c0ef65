"""The task index, which can be rebuilt from the responses, and the leases given out from it."""

import sqlalchemy as sa

from demur.core.fitting.labels import NO_ANSWERS
from demur.store.tables.base import Id, Pk, Time, metadata, owner

# Confidence is stored in millionths. A task without a label gets more, so that it sorts last.
CERTAIN = 1_000_000
UNLABELLED = 2 * CERTAIN

# Text, since a partial index serves only a query that has its very condition.
ALL_SKIPPED = sa.text(f"status = {NO_ANSWERS} AND counted > 0")

standings = sa.Table(
    "standings",
    metadata,
    owner("task_pk", "tasks", primary_key=True, autoincrement=False),
    sa.Column("project_pk", Pk, nullable=False),
    sa.Column("task", Id, nullable=False),
    # See `store.task_index.standings.label_key`.
    sa.Column("label", Id),
    # A whole number, so that sums and cursors are exact.
    sa.Column("confidence", sa.Integer, nullable=False),
    sa.Column("status", sa.SmallInteger, nullable=False),
    # What the stopping rule reads: see `core.collection.stopping_rule.Standings`.
    sa.Column("certainty", sa.Double),
    sa.Column("counted", sa.Integer, nullable=False),
    sa.Column("stored", sa.Integer, nullable=False),
    # Which queue the task waits in, and its place there: by `rank`, and then by `tiebreak`.
    sa.Column("queue", sa.SmallInteger, nullable=False),
    sa.Column("rank", sa.Double, nullable=False),
    sa.Column("tiebreak", sa.Integer, nullable=False),
    # The checkpoint's epoch when this was worked out. Null without responses or predictions: no
    # fit matters then.
    sa.Column("epoch", sa.BigInteger),
    sa.Index(None, "project_pk", "confidence", "task"),
    sa.Index(None, "project_pk", "status", "confidence", "task"),
    sa.Index(None, "project_pk", "label", "confidence", "task"),
    sa.Index(None, "project_pk", "queue", "rank", "tiebreak"),
    sa.Index(None, "project_pk", "epoch", "task_pk"),
    sa.Index(None, "project_pk", "task", postgresql_where=ALL_SKIPPED, sqlite_where=ALL_SKIPPED),
)

# Each project's checkpoint: how far its standings have caught up, and their totals.
standing_marks = sa.Table(
    "standing_marks",
    metadata,
    owner("project_pk", "projects", primary_key=True, autoincrement=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    # Rises whenever `cache_key` changes, which holds the fit's run and the stopping rule.
    sa.Column("epoch", sa.BigInteger, nullable=False),
    sa.Column("cache_key", sa.Text, nullable=False),
    sa.Column("totals", sa.Text, nullable=False),
)

# The rest of a list by confidence that somebody is paging through: task ids, as packed JSON.
listings = sa.Table(
    "listings",
    metadata,
    owner("project_pk", "projects", primary_key=True),
    sa.Column("id", Id, primary_key=True),
    sa.Column("part", sa.Integer, primary_key=True),
    sa.Column("tasks", sa.LargeBinary, nullable=False),
    sa.Column("created_at", Time, nullable=False, index=True),
)

# A row is a lease until it expires or the worker responds. It stays afterwards, as the proof
# that lets a visitor's late response in.
assignments = sa.Table(
    "assignments",
    metadata,
    owner("task_pk", "tasks", primary_key=True),
    owner("worker_pk", "workers", primary_key=True),
    sa.Column("expires_at", Time, nullable=False),
    sa.Index(None, "worker_pk", "expires_at"),
)
