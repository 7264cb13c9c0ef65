"""Experts' reviews, the audits that draw tasks for them, and reviewers' leases."""

import sqlalchemy as sa

from demur.store.tables.base import Id, Pk, Time, metadata, owner

reviews = sa.Table(
    "reviews",
    metadata,
    owner("task_pk", "tasks", primary_key=True, autoincrement=False),
    sa.Column("project_pk", Pk, nullable=False),
    sa.Column("task", Id, nullable=False),
    # Null is "cannot tell".
    sa.Column("label", Id),
    # Without classes, the verdict itself, from `store.checking.parts`. `label` then joins it.
    sa.Column("parts", sa.Text),
    sa.Column("note", sa.Text),
    # The id and the name of the key that sent it.
    sa.Column("key_id", Id, nullable=False),
    sa.Column("key_name", sa.Text),
    sa.Column("reviewed_at", Time, nullable=False),
    sa.Index(None, "project_pk", "task"),
)

review_leases = sa.Table(
    "review_leases",
    metadata,
    owner("task_pk", "tasks", primary_key=True, autoincrement=False),
    sa.Column("project_pk", Pk, nullable=False, index=True),
    sa.Column("reviewer", Id, nullable=False),
    sa.Column("expires_at", Time, nullable=False),
)

audits = sa.Table(
    "audits",
    metadata,
    sa.Column("pk", Pk, primary_key=True),
    owner("project_pk", "projects", index=True),
    owner("run_pk", "runs", index=True),
    # Its tasks that have no verdict. It is open while there are any.
    sa.Column("unchecked", sa.Integer, nullable=False),
    sa.Column("population", sa.Text, nullable=False),
    # What later tells whether it is out of date: see `service.checking.drift`.
    sa.Column("baseline", sa.Text, nullable=False),
    sa.Column("created_at", Time, nullable=False),
    sqlite_autoincrement=True,
)

# A row outlives its task, so it has no reference to `tasks`, and its own copy of the verdict.
audit_tasks = sa.Table(
    "audit_tasks",
    metadata,
    owner("audit_pk", "audits", primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("task_pk", Pk, nullable=False, index=True),
    sa.Column("task", Id, nullable=False),
    # These three are as in `core.checking.audit.Sample`.
    sa.Column("label", sa.SmallInteger, nullable=False),
    sa.Column("confidence", sa.Double, nullable=False),
    sa.Column("verdict", sa.SmallInteger, nullable=False),
    # Without classes, the label that a review is compared with, from `store.checking.parts`.
    sa.Column("parts", sa.Text),
)
