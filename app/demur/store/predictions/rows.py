"""Writing, listing and deleting predictions. Writers hold the project's lock."""

from collections.abc import Collection, Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from demur.core.arrays import FloatArray
from demur.store.engine.bulk import insert_columns, is_in, read_in_order
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.projects import predictions

CHANCE = np.dtype([("position", "<i2"), ("chance", "<f8")])
# Round numbers, which bound the rows, and the chances in them, that are in memory at once.
_CHUNK_ROWS, _CHUNK_CHANCES = 20_000, 2**20

p = predictions.c


class PredictionRow(NamedTuple):
    task_pk: int
    task: str
    model: str
    chances: bytes
    """From `pack_chances`."""


_ROWS = sa.select(*(p[name] for name in PredictionRow._fields))


def pack_chances(chances: FloatArray) -> bytes:
    """(M,) chances as they are stored. Zeros are left out, so a bare label takes ten bytes."""
    positions = np.flatnonzero(chances)
    records = np.empty(len(positions), dtype=CHANCE)
    records["position"], records["chance"] = positions, chances[positions]
    return records.tobytes()


def unpack_chances(packed: bytes) -> NDArray[np.void]:
    return np.frombuffer(packed, dtype=CHANCE)


def rows_at_once(project: Project) -> int:
    return min(_CHUNK_ROWS, _CHUNK_CHANCES // len(project.scheme.classes))


def models(tx: Transaction, project_pk: int) -> list[str]:
    """The project's models, in order. It steps from each to the next, since they are few."""
    found: list[str] = []
    query = sa.select(p.model).where(p.project_pk == project_pk).order_by(p.model).limit(1)
    while rows := read_in_order(tx, query.where(p.model > (found[-1] if found else ""))):
        found.append(rows[0].model)
    return found


def of_tasks(
    tx: Transaction, task_pks: Collection[int], model: str | None = None
) -> list[PredictionRow]:
    query = _ROWS.where(*_matching(tx, task_pks, model))
    return list(map(PredictionRow._make, tx.execute(query).all()))


def page(
    tx: Transaction, project_pk: int, after: tuple[str, str], limit: int, model: str | None = None
) -> list[PredictionRow]:
    """In order of model and then of task id, which is also what `after` holds."""
    if model is None:
        later = sa.tuple_(p.model, p.task) > sa.tuple_(*map(sa.literal, after))
    else:
        later = sa.and_(p.model == model, p.task > after[1])
    query = _ROWS.where(p.project_pk == project_pk, later).order_by(p.model, p.task)
    return list(map(PredictionRow._make, read_in_order(tx, query.limit(limit))))


def chunks(tx: Transaction, project: Project) -> Iterator[list[PredictionRow]]:
    """All of a project's predictions."""
    after = "", ""
    while rows := page(tx, project.pk, after, rows_at_once(project)):
        yield rows
        after = rows[-1].model, rows[-1].task


def replace(tx: Transaction, project_pk: int, rows: Sequence[PredictionRow]) -> None:
    for model in {row.model for row in rows}:
        task_pks = [row.task_pk for row in rows if row.model == model]
        tx.execute(predictions.delete().where(*_matching(tx, task_pks, model)))
    if rows:
        columns = dict(zip(PredictionRow._fields, zip(*rows, strict=True), strict=True))
        insert_columns(tx, predictions, {"project_pk": repeat(project_pk), **columns}, binary=True)


def delete(tx: Transaction, project_pk: int, task_pk: int | None, model: str | None) -> list[int]:
    """Delete a task's, a model's, or the one that is both. Returns the task of each that went."""
    matches = [p.project_pk == project_pk if task_pk is None else p.task_pk == task_pk]
    if model is not None:
        matches.append(p.model == model)
    return list(tx.scalars(predictions.delete().where(*matches).returning(p.task_pk)))


def _matching(
    tx: Transaction, task_pks: Collection[int], model: str | None
) -> list[sa.ColumnElement[bool]]:
    return [is_in(tx, p.task_pk, task_pks), *([] if model is None else [p.model == model])]
