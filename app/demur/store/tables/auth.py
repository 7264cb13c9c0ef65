"""Keys and dashboard sign-ins. Only digests of their secrets are stored."""

import sqlalchemy as sa

from demur.store.tables.base import Id, Pk, Time, metadata, owner

keys = sa.Table(
    "keys",
    metadata,
    sa.Column("pk", Pk, primary_key=True),
    sa.Column("id", Id, nullable=False, unique=True),
    sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
    sa.Column("name", sa.Text),
    sa.Column("role", sa.Text, nullable=False),
    owner("project_pk", "projects", nullable=True, index=True),
    sa.Column("worker", Id),
    sa.Column("created_at", Time, nullable=False),
    sa.Column("revoked_at", Time),
    # For a visitor's key, the id of the labelling link that gave it out.
    sa.Column("link", Id),
    # For a labelling link, how many keys it may give out.
    sa.Column("max_visitors", sa.Integer),
    sa.Index(None, "link", "id"),
    sqlite_autoincrement=True,
)

# Keys that serve every project, but are tied to a worker whom this one has erased.
barred_keys = sa.Table(
    "barred_keys",
    metadata,
    owner("project_pk", "projects", primary_key=True),
    sa.Column("key_id", Id, primary_key=True),
)

sign_ins = sa.Table(
    "sign_ins",
    metadata,
    # Of the cookie's token.
    sa.Column("digest", sa.LargeBinary, primary_key=True),
    # The key's digest, masked by one that only the token gives.
    sa.Column("masked_key", sa.LargeBinary, nullable=False),
    sa.Column("expires_at", Time, nullable=False, index=True),
)
