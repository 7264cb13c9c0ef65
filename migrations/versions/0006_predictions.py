"""Keep models' predictions, and count the changes to each project's scheme."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

Pk = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
Id = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    for name in ("predictions", "scheme_revision"):
        op.add_column(
            "projects", sa.Column(name, sa.BigInteger(), nullable=False, server_default="0")
        )
    op.create_table(
        "predictions",
        sa.Column("task_pk", Pk, nullable=False, autoincrement=False),
        sa.Column("model", Id, nullable=False),
        sa.Column("project_pk", Pk, nullable=False),
        sa.Column("task", Id, nullable=False),
        sa.Column("chances", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("task_pk", "model", name="pk_predictions"),
        sa.ForeignKeyConstraint(
            ["task_pk"], ["tasks.pk"], name="fk_predictions_task_pk", ondelete="CASCADE"
        ),
    )
    op.create_index(
        "ix_predictions_project_pk_model_task", "predictions", ["project_pk", "model", "task"]
    )
