"""Drop the index of task ids, key comparisons by method, and keep advice as data."""

import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

# How revision 0001 began the warning that advises a switch.
ADVICE = 'The method "bayes" is expected'


def upgrade() -> None:
    op.drop_table("task_grams")
    op.alter_column("standing_marks", "grounds", new_column_name="cache_key")
    op.drop_index("ix_standings_project_pk_queue_rank_lot", "standings")
    op.alter_column("standings", "lot", new_column_name="tiebreak")
    op.create_index(
        "ix_standings_project_pk_queue_rank_tiebreak",
        "standings",
        ["project_pk", "queue", "rank", "tiebreak"],
    )
    _rewrite("comparisons", "project_pk", "result", _keyed_by_method)
    _rewrite("runs", "pk", "crowd", _with_advice)


def _rewrite(name, key, column, change):
    """Change each JSON value in a column."""
    table, tx = sa.table(name, sa.column(key), sa.column(column)), op.get_bind()
    for pk, text in tx.execute(table.select().where(table.c[column].is_not(None))).all():
        if changed := change(json.loads(text)):
            tx.execute(
                table.update().where(table.c[key] == pk).values({column: json.dumps(changed)})
            )


def _keyed_by_method(comparison):
    methods = [score.pop("method") for score in comparison["scores"]]
    for score in comparison["scores"]:
        score["differs"] = dict(zip(methods, score["differs"], strict=True))
    for dispute in comparison["disputes"]:
        dispute["labels"] = dict(zip(methods, dispute["labels"], strict=True))
    return comparison | {"scores": dict(zip(methods, comparison["scores"], strict=True))}


def _with_advice(crowd):
    reasons = [warning for warning in crowd["warnings"] if warning.startswith(ADVICE)]
    return crowd | {"advice": {"method": "bayes", "reason": reasons[0]}} if reasons else None
