"""Writing and listing responses. `snapshots` reads them for the statistics."""

from collections.abc import Collection, Sequence
from datetime import datetime
from itertools import count, repeat
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_change import as_reread
from demur.store.engine.bulk import insert_columns, is_in, is_in_project, pair_table, upsert
from demur.store.engine.database import Transaction
from demur.store.tables.projects import deleted_responses, responses, tasks, workers

ANSWER = np.dtype("<i2")
ANY_WEBHOOK = ""
# Starts the id that an import gives to a row with neither a worker nor an id.
GIVEN_ID_PREFIX = "import:"

r = responses.c


class Layer(NamedTuple):
    """What was sent under one id, or under none. See the table `responses`."""

    task_pk: int
    worker_pk: int | None
    id: str | None
    at: datetime | None
    received_at: datetime
    sent: bytes
    webhook: str | None = None


class ResponseRow(NamedTuple):
    revision: int
    task: str
    worker: str | None
    id: str | None
    at: datetime | None
    received_at: datetime
    answers: bytes


_TASK = sa.select(tasks.c.id).where(tasks.c.pk == r.task_pk).scalar_subquery()
_LAYERS = sa.select(r.revision, *(r[name] for name in Layer._fields))
_ROWS = sa.select(
    r.revision,
    _TASK,
    sa.select(workers.c.id).where(workers.c.pk == r.worker_pk).scalar_subquery(),
    r.id,
    r.at,
    r.received_at,
)
_MERGED = _ROWS.add_columns(sa.func.coalesce(r.answers, r.sent))
_OTHER = responses.alias().c
_AMONG_IDS = sa.exists().where(
    _OTHER.task_pk == r.task_pk, _OTHER.worker_pk == r.worker_pk, _OTHER.id.is_not(None)
)
# A row for each layer, but one for a whole response that has no id. The first case is usual.
_AS_SENT = _ROWS.add_columns(
    sa.case((r.answers == r.sent, r.sent), (_AMONG_IDS, r.sent), else_=r.answers)
).where(sa.case((r.answers.is_not(None), sa.true()), else_=_AMONG_IDS))


def pack_answers(answers: IntArray) -> list[bytes]:
    """(R, N) answers as they are stored."""
    rows = np.ascontiguousarray(answers, dtype=ANSWER)
    packed: list[bytes] = rows.view(f"V{ANSWER.itemsize * rows.shape[1]}").ravel().tolist()
    return packed


def unpack_answers(packed: bytes) -> IntArray:
    return np.frombuffer(packed, dtype=ANSWER)


def pack_as_reread(scheme: Scheme, packed: Sequence[bytes]) -> list[bytes]:
    """See `scheme_change.as_reread`."""
    table = unpack_answers(b"".join(packed)).reshape(len(packed), len(scheme.microtasks))
    return pack_answers(as_reread(scheme, table))


def layers_with_ids(tx: Transaction, project_pk: int, ids: Collection[str]) -> dict[int, Layer]:
    """The layers that have these ids, by revision."""
    return _layers(tx, _LAYERS.where(*_named(tx, project_pk, ids))) if ids else {}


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
    tx: Transaction, project_pk: int, first_revision: int, layers: Sequence[Sequence[Any]]
) -> None:
    """Add rows given as columns: Layer's fields, then the merged answers."""
    columns = dict(zip((*Layer._fields, "answers"), layers, strict=True))
    if columns["webhook"].count(None) == len(columns["webhook"]):
        del columns["webhook"]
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
    for_all = {"webhook": None, "task": None}
    tx.execute(remember.on_conflict_do_update(index_elements=["project_pk", "id"], set_=for_all))
    return _delete(tx, *matches)


def discard(tx: Transaction, worker_pks: Collection[int]) -> list[int]:
    """The same for many workers, whose ids for their responses are left free for others."""
    return _delete(tx, is_in(tx, r.worker_pk, worker_pks))


def _delete(tx: Transaction, *matches: sa.ColumnElement[bool]) -> list[int]:
    gone = tx.execute(responses.delete().where(*matches).returning(r.task_pk, r.answers))
    return [task for task, answers in gone if answers is not None]


def tasks_of_ids(tx: Transaction, project_pk: int, ids: Collection[str]) -> dict[str, str]:
    """The task of each stored response that has one of these ids."""
    query = sa.select(r.id, _TASK).where(*_named(tx, project_pk, ids))
    return dict(tx.execute(query).all()) if ids else {}


def any_from_webhook(tx: Transaction, project_pk: int) -> bool:
    query = sa.select(r.revision).where(r.project_pk == project_pk, r.webhook.is_not(None))
    return tx.execute(query.limit(1)).first() is not None


def page(
    tx: Transaction,
    project_pk: int,
    after: int,
    limit: int,
    task_pk: int | None = None,
    worker_pk: int | None = None,
    as_sent: bool = False,
) -> list[ResponseRow]:
    """Responses in the order of their last change. With `as_sent`, ids are kept apart."""
    query = _AS_SENT if as_sent else _MERGED.where(r.answers.is_not(None))
    matches = _matching(task_pk, worker_pk) or [r.project_pk == project_pk]
    return _rows(tx, query.where(*matches, r.revision > after).order_by(r.revision).limit(limit))


def anonymous_page(tx: Transaction, project_pk: int, after: int, limit: int) -> list[ResponseRow]:
    query = _MERGED.where(r.project_pk == project_pk, r.revision > after)
    # As a sum, so that the database reads down the project and not through every anonymous row.
    return _rows(tx, query.where((r.worker_pk + 0).is_(None)).order_by(r.revision).limit(limit))


def with_id(
    tx: Transaction,
    project_pk: int,
    response_id: str,
    task_pk: int | None,
    worker_pk: int | None,
    as_sent: bool = False,
) -> list[ResponseRow]:
    """The response with this id, if there is one and it matches."""
    matches = r.id == response_id, r.project_pk == project_pk, *_matching(task_pk, worker_pk)
    return _rows(tx, (_AS_SENT if as_sent else _MERGED).where(*matches))


def _rows(tx: Transaction, query: sa.Select[Any]) -> list[ResponseRow]:
    return list(map(ResponseRow._make, tx.execute(query).all()))


def _named(tx: Transaction, project_pk: int, ids: Collection[str]) -> list[sa.ColumnElement[bool]]:
    # `+ 0` keeps the database off the primary key. It assumes that a new project is empty, and
    # would scan all of it.
    return [r.project_pk + 0 == project_pk, r.id.is_not(None), is_in(tx, r.id, ids)]


def _matching(task_pk: int | None, worker_pk: int | None) -> list[sa.ColumnElement[bool]]:
    given = ((r.task_pk, task_pk), (r.worker_pk, worker_pk))
    return [column == pk for column, pk in given if pk is not None]
