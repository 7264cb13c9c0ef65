"""Writing and listing responses. `snapshots` reads them for the statistics."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from itertools import count, repeat
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray
from demur.store.engine.bulk import insert_columns, is_in, is_in_project, pair_table, upsert
from demur.store.engine.database import Transaction
from demur.store.tables.projects import deleted_responses, responses, tasks, workers

ANSWER = np.dtype("<i2")

r = responses.c


class Layer(NamedTuple):
    """What was sent under one id, or under none. See the table `responses`."""

    task_pk: int
    worker_pk: int | None
    id: str | None
    at: datetime | None
    received_at: datetime
    sent: bytes


class ResponseRow(NamedTuple):
    revision: int
    task: str
    worker: str | None
    id: str | None
    at: datetime | None
    received_at: datetime
    answers: bytes


_LAYERS = sa.select(r.revision, *(r[name] for name in Layer._fields))
_ROWS = sa.select(
    r.revision,
    sa.select(tasks.c.id).where(tasks.c.pk == r.task_pk).scalar_subquery(),
    sa.select(workers.c.id).where(workers.c.pk == r.worker_pk).scalar_subquery(),
    r.id,
    r.at,
    r.received_at,
    sa.func.coalesce(r.answers, r.sent),
)


def pack_answers(answers: IntArray) -> list[bytes]:
    """(R, N) answers as they are stored."""
    rows = np.ascontiguousarray(answers, dtype=ANSWER)
    packed: list[bytes] = rows.view(f"V{ANSWER.itemsize * rows.shape[1]}").ravel().tolist()
    return packed


def unpack_answers(packed: bytes) -> IntArray:
    return np.frombuffer(packed, dtype=ANSWER)


def layers_with_ids(tx: Transaction, project_pk: int, ids: Collection[str]) -> dict[int, Layer]:
    """The layers that have these ids, by revision."""
    if not ids:
        return {}
    # `+ 0` keeps the database off the primary key. It assumes that a new project is empty, and
    # would scan all of it.
    in_project = r.project_pk + 0 == project_pk
    return _layers(tx, _LAYERS.where(in_project, r.id.is_not(None), is_in(tx, r.id, ids)))


def layers_of(tx: Transaction, tasks_and_workers: Collection[tuple[int, int]]) -> dict[int, Layer]:
    """Every layer of these workers' responses to these tasks, by revision."""
    if not tasks_and_workers:
        return {}
    wanted = pair_table(tx, tasks_and_workers)
    matches = sa.and_(r.task_pk == wanted.c.first, r.worker_pk == wanted.c.second)
    return _layers(tx, _LAYERS.select_from(wanted.join(responses, matches)))


def _layers(tx: Transaction, query: sa.Select[Any]) -> dict[int, Layer]:
    return {row[0]: Layer._make(row[1:]) for row in tx.execute(query).all()}


def insert(
    tx: Transaction, project_pk: int, first_revision: int, layers: Sequence[Iterable[Any]]
) -> None:
    """Add rows given as columns: Layer's fields, then the merged answers."""
    columns = dict(zip((*Layer._fields, "answers"), layers, strict=True))
    keys = {"project_pk": repeat(project_pk), "revision": count(first_revision)}
    insert_columns(tx, responses, keys | columns, binary=True)


def delete_revisions(tx: Transaction, project_pk: int, revisions: Collection[int]) -> None:
    if revisions:
        tx.execute(responses.delete().where(is_in_project(tx, project_pk, r.revision, revisions)))


def delete_matching(tx: Transaction, task_pk: int | None, worker_pk: int | None) -> list[int]:
    """Delete a task's responses, a worker's, or the one that is both, and remember their ids.

    Returns the task of each response that went.
    """
    matches = _matching(task_pk, worker_pk)
    if not matches:
        raise ValueError("Name a task or a worker.")
    named = sa.select(r.project_pk, r.id).where(*matches, r.id.is_not(None))
    remember = upsert(tx, deleted_responses).from_select(["project_pk", "id"], named)
    tx.execute(remember.on_conflict_do_nothing())
    gone = tx.execute(responses.delete().where(*matches).returning(r.task_pk, r.answers))
    return [task for task, answers in gone if answers is not None]


def deleted_among(tx: Transaction, project_pk: int, ids: Collection[str]) -> set[str]:
    if not ids:
        return set()
    deleted = deleted_responses.c
    query = sa.select(deleted.id).where(is_in_project(tx, project_pk, deleted.id, ids))
    return set(tx.scalars(query))


def remember_deleted(tx: Transaction, project_pk: int, ids: set[str]) -> None:
    if new := ids - deleted_among(tx, project_pk, ids):
        insert_columns(tx, deleted_responses, {"project_pk": repeat(project_pk), "id": new})


def page(
    tx: Transaction,
    project_pk: int,
    after: int,
    limit: int,
    task_pk: int | None = None,
    worker_pk: int | None = None,
) -> list[ResponseRow]:
    """Responses in the order of their last change."""
    query = (
        _ROWS.where(*_matching(task_pk, worker_pk) or [r.project_pk == project_pk])
        .where(r.revision > after, r.answers.is_not(None))
        .order_by(r.revision)
        .limit(limit)
    )
    return list(map(ResponseRow._make, tx.execute(query).all()))


def with_id(
    tx: Transaction, project_pk: int, response_id: str, task_pk: int | None, worker_pk: int | None
) -> list[ResponseRow]:
    """The response with this id, if there is one and it matches."""
    query = _ROWS.where(r.id == response_id, r.project_pk == project_pk)
    return list(
        map(ResponseRow._make, tx.execute(query.where(*_matching(task_pk, worker_pk))).all())
    )


def _matching(task_pk: int | None, worker_pk: int | None) -> list[sa.ColumnElement[bool]]:
    given = ((r.task_pk, task_pk), (r.worker_pk, worker_pk))
    return [column == pk for column, pk in given if pk is not None]
