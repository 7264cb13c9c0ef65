"""Everything but audits that holds a code, a class's position or a class's name."""

from collections.abc import Mapping, Sequence

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray
from demur.core.data.scheme_change import Recoding
from demur.store.engine.bulk import is_in
from demur.store.engine.database import Transaction
from demur.store.predictions import rows as predictions
from demur.store.projects import Project
from demur.store.responses import ANSWER, unpack_answers
from demur.store.tables.checking import reviews
from demur.store.tables.jobs import imports
from demur.store.tables.projects import projects, responses, tasks
from demur.store.tables.runs import assessments, comparisons
from demur.store.tables.task_index import standings

# A round number, which bounds memory.
_REVISIONS_AT_ONCE = 10_000

r = responses.c


def recode_responses(tx: Transaction, project: Project, recoding: Recoding) -> None:
    """Rewrite every layer in place, so that each keeps its revision."""
    for low in range(1, project.revision + 1, _REVISIONS_AT_ONCE):
        span = r.project_pk == project.pk, r.revision.between(low, low + _REVISIONS_AT_ONCE - 1)
        place = sa.cast(r.revision - low, sa.Integer)
        query = sa.select(place, r.sent, sa.func.coalesce(r.answers, r.sent)).where(*span)
        if not (rows := tx.execute(query).all()):
            continue
        places, *columns = zip(*rows, strict=True)
        sent, merged = (_recoded(recoding, place, places, column) for column in columns)
        merged = sa.case((r.answers.is_not(None), merged))
        tx.execute(responses.update().where(*span).values(sent=sent, answers=merged))


def _recoded(
    recoding: Recoding, place: sa.ColumnElement[int], places: Sequence[int], packed: Sequence[bytes]
) -> sa.ColumnElement[bytes]:
    """Each row's new answers, as its slice of one value. That spares a statement for each row."""
    table = np.zeros((max(places) + 1, recoding.width), dtype=ANSWER)
    table[list(places)] = recoding.apply(unpack_answers(b"".join(packed)).reshape(len(packed), -1))
    size = table[0].nbytes
    return sa.func.substr(sa.literal(table.tobytes(), sa.LargeBinary), place * size + 1, size)


def move_predictions(tx: Transaction, project: Project, positions: IntArray, classes: int) -> None:
    """`positions` holds each old class's place among so many new ones."""

    def moved(packed: bytes) -> bytes:
        records, chances = predictions.unpack_chances(packed), np.zeros(classes)
        chances[positions[records["position"]]] = records["chance"]
        return predictions.pack_chances(chances)

    for chunk in predictions.chunks(tx, project):
        rows = [row._replace(chances=moved(row.chances)) for row in chunk]
        predictions.replace(tx, project.pk, rows)


def rename_classes(tx: Transaction, project_pk: int, names: Mapping[str, str]) -> None:
    """One statement for each table, so that two classes can swap names."""
    if changed := {old: new for old, new in names.items() if old != new}:
        for column in (tasks.c.gold, reviews.c.label, standings.c.label):
            own = column.table.c.project_pk == project_pk, is_in(tx, column, changed)
            new = sa.case(changed, value=column)
            tx.execute(column.table.update().where(*own).values({column: new}))


def mark_changed(tx: Transaction, project_pk: int) -> None:
    """Turn away writes that were read under the old scheme, and drop reports on it.

    Call `fits.void` first, whose lock keeps out a report that is about to be stored.
    """
    raised = projects.update().values(scheme_revision=projects.c.scheme_revision + 1)
    tx.execute(raised.where(projects.c.pk == project_pk))
    for table in (assessments, comparisons):
        tx.execute(table.delete().where(table.c.project_pk == project_pk))


def unfinished_import(tx: Transaction, project_pk: int) -> int | None:
    going = imports.c.project_pk == project_pk, imports.c.finished_at.is_(None)
    pk: int | None = tx.scalar(sa.select(imports.c.pk).where(*going).limit(1))
    return pk
