"""Note which webhook stored a response, when a project last changed, and what was erased."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

PK = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
TIME = sa.DateTime(timezone=True)

# Nothing says which responses a webhook stored. Those that look like its own stay within its
# reach: they have a time, and an id that is a number, perhaps after a name and a colon.
LIKE_ANNOTATIONS = """
    UPDATE responses SET webhook = ''
    WHERE at IS NOT NULL AND id IS NOT NULL AND id NOT LIKE 'import:%:%'
      AND id <> rtrim(id, '0123456789')
      AND (rtrim(id, '0123456789') = '' OR rtrim(id, '0123456789') LIKE '%:')
"""


def upgrade() -> None:
    op.add_column("projects", sa.Column("changed_at", TIME))
    op.add_column(
        "projects", sa.Column("voided_basis", sa.BigInteger(), nullable=False, server_default="0")
    )
    op.add_column(
        "projects",
        sa.Column("method_is_chosen", sa.Boolean(), nullable=False, server_default=sa.false()),
    )
    op.add_column("responses", sa.Column("webhook", ID))
    op.execute(sa.text(LIKE_ANNOTATIONS.replace(":", r"\:")))
    op.add_column("deleted_responses", sa.Column("webhook", ID))
    op.add_column("deleted_responses", sa.Column("task", ID))

    op.create_table(
        "barred_keys",
        sa.Column("project_pk", PK, nullable=False),
        sa.Column("key_id", ID, nullable=False),
        sa.PrimaryKeyConstraint("project_pk", "key_id", name=op.f("pk_barred_keys")),
        _of_project("barred_keys"),
    )
    op.create_table(
        "listings",
        sa.Column("project_pk", PK, nullable=False),
        sa.Column("id", ID, nullable=False),
        sa.Column("part", sa.Integer(), nullable=False),
        sa.Column("tasks", sa.LargeBinary(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("project_pk", "id", "part", name=op.f("pk_listings")),
        _of_project("listings"),
    )
    op.create_index("ix_listings_created_at", "listings", ["created_at"])


def _of_project(table):
    name = op.f(f"fk_{table}_project_pk")
    return sa.ForeignKeyConstraint(["project_pk"], ["projects.pk"], name=name, ondelete="CASCADE")
