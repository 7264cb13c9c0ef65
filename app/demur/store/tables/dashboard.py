"""What only the dashboard keeps."""

import sqlalchemy as sa

from demur.store.tables.base import Pk, Time, metadata, owner

sign_ins = sa.Table(
    "sign_ins",
    metadata,
    # Of the cookie's token.
    sa.Column("digest", sa.LargeBinary, primary_key=True),
    # The key's digest, masked by one that only the token gives.
    sa.Column("masked_key", sa.LargeBinary, nullable=False),
    sa.Column("expires_at", Time, nullable=False, index=True),
)

# The methods side by side, as of one fit. It can always be made again.
comparisons = sa.Table(
    "comparisons",
    metadata,
    owner("project_pk", "projects", primary_key=True, autoincrement=False),
    sa.Column("run_pk", Pk, nullable=False),
    sa.Column("result", sa.Text),
    sa.Column("error", sa.Text),
)
