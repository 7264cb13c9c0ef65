"""Where each task stands. All of it can be worked out again from the responses."""

import sqlalchemy as sa

from demur.store.tables.base import Id, Pk, metadata, owner

standings = sa.Table(
    "standings",
    metadata,
    owner("task_pk", "tasks", primary_key=True, autoincrement=False),
    sa.Column("project_pk", Pk, nullable=False),
    sa.Column("task", Id, nullable=False),
    sa.Column("label", Id),
    # In millionths, so that sums and cursors are exact. Tasks without a label sort last.
    sa.Column("confidence", sa.Integer, nullable=False),
    sa.Column("status", sa.SmallInteger, nullable=False),
    sa.Column("certainty", sa.Double),
    sa.Column("counted", sa.Integer, nullable=False),
    sa.Column("stored", sa.Integer, nullable=False),
    # Which queue the task waits in, and its place there: by `rank`, and then by `lot`.
    sa.Column("queue", sa.SmallInteger, nullable=False),
    sa.Column("rank", sa.Double, nullable=False),
    sa.Column("lot", sa.Integer, nullable=False),
    # The mark's epoch when this was worked out. Null without responses: no fit changes those.
    sa.Column("epoch", sa.BigInteger),
    sa.Index(None, "project_pk", "confidence", "task"),
    sa.Index(None, "project_pk", "status", "confidence", "task"),
    sa.Index(None, "project_pk", "label", "confidence", "task"),
    sa.Index(None, "project_pk", "queue", "rank", "lot"),
    sa.Index(None, "project_pk", "epoch", "task_pk"),
)

# Which tasks have each gram in their id, some thousands of tasks at a time. A task is listed
# with its first standing. `gaps` holds the step to each pk from the one before, starting at
# `first_pk`, as little-endian numbers that are as wide as the largest needs.
task_grams = sa.Table(
    "task_grams",
    metadata,
    owner("project_pk", "projects", primary_key=True),
    sa.Column("gram", sa.Integer, primary_key=True),
    sa.Column("first_pk", Pk, primary_key=True),
    sa.Column("tasks", sa.Integer, nullable=False),
    sa.Column("gaps", sa.LargeBinary, nullable=False),
)

# How far each project's standings have caught up, and their totals.
standing_marks = sa.Table(
    "standing_marks",
    metadata,
    owner("project_pk", "projects", primary_key=True, autoincrement=False),
    sa.Column("revision", sa.BigInteger, nullable=False),
    # Rises whenever `grounds`, the fit's run and the stopping rule, change.
    sa.Column("epoch", sa.BigInteger, nullable=False),
    sa.Column("grounds", sa.Text, nullable=False),
    sa.Column("totals", sa.Text, nullable=False),
)
