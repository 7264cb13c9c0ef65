"""Add reviews, audits and reviewers' leases, and the evidence for a worker's flag."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

PK = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    for table in ("projects", "fits"):
        for counter in ("reviews", "review_revision"):
            op.add_column(
                table, sa.Column(counter, sa.BigInteger(), nullable=False, server_default="0")
            )
    op.add_column("worker_quality", sa.Column("evidence", sa.Text()))
    all_skipped = sa.text("status = 2 AND counted > 0")
    op.create_index(
        "ix_standings_project_pk_task",
        "standings",
        ["project_pk", "task"],
        postgresql_where=all_skipped,
        sqlite_where=all_skipped,
    )

    op.create_table(
        "reviews",
        sa.Column("task_pk", PK, autoincrement=False, nullable=False),
        sa.Column("project_pk", PK, nullable=False),
        sa.Column("task", ID, nullable=False),
        sa.Column("label", ID),
        sa.Column("note", sa.Text()),
        sa.Column("key_id", ID, nullable=False),
        sa.Column("key_name", sa.Text()),
        sa.Column("reviewed_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("task_pk", name=op.f("pk_reviews")),
        _owner("reviews", "task_pk", "tasks"),
    )
    _index("reviews", "project_pk", "task")

    op.create_table(
        "review_leases",
        sa.Column("task_pk", PK, autoincrement=False, nullable=False),
        sa.Column("project_pk", PK, nullable=False),
        sa.Column("reviewer", ID, nullable=False),
        sa.Column("expires_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("task_pk", name=op.f("pk_review_leases")),
        _owner("review_leases", "task_pk", "tasks"),
    )
    _index("review_leases", "project_pk")

    op.create_table(
        "audits",
        sa.Column("pk", PK, nullable=False),
        sa.Column("project_pk", PK, nullable=False),
        sa.Column("run_pk", PK, nullable=False),
        sa.Column("unchecked", sa.Integer(), nullable=False),
        sa.Column("population", sa.Text(), nullable=False),
        sa.Column("baseline", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("pk", name=op.f("pk_audits")),
        _owner("audits", "project_pk", "projects"),
        _owner("audits", "run_pk", "runs"),
        sqlite_autoincrement=True,
    )
    _index("audits", "project_pk")
    _index("audits", "run_pk")

    op.create_table(
        "audit_tasks",
        sa.Column("audit_pk", PK, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("task_pk", PK, nullable=False),
        sa.Column("task", ID, nullable=False),
        sa.Column("label", sa.SmallInteger(), nullable=False),
        sa.Column("confidence", sa.Double(), nullable=False),
        sa.Column("verdict", sa.SmallInteger(), nullable=False),
        sa.PrimaryKeyConstraint("audit_pk", "position", name=op.f("pk_audit_tasks")),
        _owner("audit_tasks", "audit_pk", "audits"),
    )
    _index("audit_tasks", "task_pk")


def _owner(table, column, parent):
    name = op.f(f"fk_{table}_{column}")
    return sa.ForeignKeyConstraint([column], [f"{parent}.pk"], name=name, ondelete="CASCADE")


def _index(table, *columns):
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))
