"""Keep gold, reviews and audited labels by microtask, for schemes without classes."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("tasks", sa.Column("gold_parts", sa.Text()))
    op.add_column("reviews", sa.Column("parts", sa.Text()))
    op.add_column("audit_tasks", sa.Column("parts", sa.Text()))
