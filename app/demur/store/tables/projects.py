"""Projects, and what users send to them."""

import sqlalchemy as sa

from demur.store.tables.base import Id, Pk, Time, metadata, owner

projects = sa.Table(
    "projects",
    metadata,
    sa.Column("pk", Pk, primary_key=True),
    sa.Column("id", Id, nullable=False, unique=True),
    sa.Column("name", sa.Text),
    sa.Column("scheme", sa.Text, nullable=False),
    sa.Column("fit_settings", sa.Text, nullable=False),
    sa.Column("collection_settings", sa.Text, nullable=False),
    sa.Column("tasks", sa.BigInteger, nullable=False),
    sa.Column("responses", sa.BigInteger, nullable=False),
    # Rises by one for each response written or deleted, in commit order.
    sa.Column("revision", sa.BigInteger, nullable=False),
    # Rises when something else that a fit rests on changes: gold, settings, excluded workers,
    # or whether an audit is done.
    sa.Column("basis", sa.BigInteger, nullable=False),
    sa.Column("created_at", Time, nullable=False),
    sa.Column("reviews", sa.BigInteger, nullable=False, server_default="0"),
    # Rises by one for each verdict that is given, changed or deleted.
    sa.Column("review_revision", sa.BigInteger, nullable=False, server_default="0"),
    # When a counter last rose.
    sa.Column("changed_at", Time),
    # What rests on a lower basis must not be stored: it has an old scheme, or an erased worker.
    sa.Column("voided_basis", sa.BigInteger, nullable=False, server_default="0"),
    # Otherwise the method is the scheme's default, and follows it.
    sa.Column("method_is_chosen", sa.Boolean, nullable=False, server_default=sa.false()),
    sqlite_autoincrement=True,
)

tasks = sa.Table(
    "tasks",
    metadata,
    sa.Column("pk", Pk, primary_key=True),
    owner("project_pk", "projects"),
    sa.Column("id", Id, nullable=False),
    sa.Column("data", sa.Text),
    sa.Column("gold", Id),
    sa.Column("gold_parts", sa.Text),
    sa.UniqueConstraint("project_pk", "id"),
    sqlite_autoincrement=True,
)

# Tasks that changed in a way that leaves no newer response behind: added without one, made
# gold, or short of one. With `responses.revision`, this tells what has changed since when.
touched_tasks = sa.Table(
    "touched_tasks",
    metadata,
    owner("task_pk", "tasks", primary_key=True, autoincrement=False),
    sa.Column("project_pk", Pk, nullable=False),
    sa.Index(None, "project_pk", "task_pk"),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("pk", Pk, primary_key=True),
    owner("project_pk", "projects"),
    sa.Column("id", Id, nullable=False),
    sa.Column("excluded", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.UniqueConstraint("project_pk", "id"),
    sqlite_autoincrement=True,
)

# A worker who answers a task under several ids, or at several times, has a row, or layer, for each:
# see `core.data.repeats`. Only the top layer has `answers`: all the layers merged.
# Both `sent` and `answers` hold a little-endian int16 for each microtask.
responses = sa.Table(
    "responses",
    metadata,
    sa.Column("project_pk", Pk, primary_key=True, autoincrement=False),
    sa.Column("revision", sa.BigInteger, primary_key=True, autoincrement=False),
    owner("task_pk", "tasks"),
    # No foreign key, whose check would be a third of PostgreSQL's work on a row. Workers are
    # looked up and deleted only under their project's lock, and their responses are erased first.
    sa.Column("worker_pk", Pk),
    sa.Column("id", Id),
    sa.Column("at", Time),
    sa.Column("received_at", Time, nullable=False),
    sa.Column("sent", sa.LargeBinary, nullable=False),
    sa.Column("answers", sa.LargeBinary),
    # The id of the key whose webhook stored it, and so may change it. Empty for any webhook.
    sa.Column("webhook", Id),
    sa.Index(None, "task_pk", "worker_pk"),
    sa.Index(None, "worker_pk", "revision"),
    sa.Index(
        None,
        "id",
        "project_pk",
        unique=True,
        postgresql_where=sa.text("id IS NOT NULL"),
        sqlite_where=sa.text("id IS NOT NULL"),
    ),
    sqlite_with_rowid=False,
)

deleted_responses = sa.Table(
    "deleted_responses",
    metadata,
    owner("project_pk", "projects", primary_key=True),
    sa.Column("id", Id, primary_key=True),
    # The id of the collect key whose webhook deleted it, which bars the id only for that webhook
    # and for the task that the response had, if it had arrived.
    sa.Column("webhook", Id),
    sa.Column("task", Id),
)

# What was replied to a request that carried an Idempotency-Key.
receipts = sa.Table(
    "receipts",
    metadata,
    owner("project_pk", "projects", primary_key=True),
    sa.Column("key_digest", sa.LargeBinary, primary_key=True),
    sa.Column("request_digest", sa.LargeBinary, nullable=False),
    sa.Column("created", sa.Integer, nullable=False),
    sa.Column("updated", sa.Integer, nullable=False),
    sa.Column("unchanged", sa.Integer, nullable=False),
    sa.Column("created_at", Time, nullable=False, index=True),
)
