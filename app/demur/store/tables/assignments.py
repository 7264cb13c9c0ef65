"""The tasks that workers have been given."""

import sqlalchemy as sa

from demur.store.tables.base import Time, metadata, owner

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
