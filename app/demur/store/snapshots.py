"""Reading responses as the columns that the statistics take. Use one `Database.read`."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from demur.core.arrays import IntArray
from demur.core.data.parts import asked
from demur.core.data.responses import ANONYMOUS, NO_GOLD, UNREVIEWED, Responses, Reviews, no_gold
from demur.store import tasks, workers
from demur.store.checking import audits, parts, reviews
from demur.store.engine.bulk import is_in, is_sqlite
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.responses import ANSWER
from demur.store.tables.projects import responses
from demur.store.tasks import TaskKey

# A round number of rows, which bounds the size of one query's result.
_CHUNK = 100_000
_NO_WORKER = 0

r = responses.c


class AllResponses(NamedTuple):
    everyone: Responses
    excluded: list[int]
    """Positions among its workers."""

    def counted(self) -> Responses:
        if not self.excluded:
            return self.everyone
        return self.everyone.rows(~np.isin(self.everyone.worker, self.excluded))


def of_project(tx: Transaction, project: Project, with_excluded: bool = False) -> Responses:
    """Every task, in order of id, with its responses."""
    task_pks: list[IntArray] = []
    task_ids: list[str] = []
    gold = [no_gold(project.scheme, 0)]
    while keys := tasks.keys_after(tx, project.pk, task_ids[-1] if task_ids else "", _CHUNK):
        task_pks.append(np.array([key.pk for key in keys]))
        task_ids.extend(key.id for key in keys)
        gold.append(_gold(project, keys))

    chunks = (
        _read(tx, project, r.project_pk == project.pk, r.revision.between(low, low + _CHUNK - 1))
        for low in range(1, project.revision + 1, _CHUNK)
    )
    pks = _joined(task_pks)
    reviewed = _reviews(tx, project, pks, None)
    found = _assemble(tx, project, chunks, pks, task_ids, np.concatenate(gold), reviewed)
    return found.everyone if with_excluded else found.counted()


def of_tasks(tx: Transaction, project: Project, keys: Sequence[TaskKey]) -> Responses:
    """These tasks, in this order, with the responses that count."""
    return stored_for(tx, project, keys).counted()


def stored_for(tx: Transaction, project: Project, keys: Sequence[TaskKey]) -> AllResponses:
    pks = [key.pk for key in keys]
    rows = _read(tx, project, is_in(tx, r.task_pk, pks))
    ids = [key.id for key in keys]
    task_pks = np.array(pks, dtype=np.int64)
    reviewed = _reviews(tx, project, task_pks, pks)
    return _assemble(tx, project, [rows], task_pks, ids, _gold(project, keys), reviewed)


def _read(tx: Transaction, project: Project, *where: sa.ColumnElement[bool]) -> NDArray[np.void]:
    """The matching responses as records of task pk, worker pk and answers."""
    width = len(project.scheme.microtasks)
    record = np.dtype([("task", ">i8"), ("worker", ">i8"), ("answers", ANSWER, (width,))])
    worker = sa.func.coalesce(r.worker_pk, _NO_WORKER)
    where = (*where, r.answers.is_not(None))

    # The database joins the rows into one value, so that none becomes a Python object.
    if is_sqlite(tx):
        as_hex = sa.func.printf("%016x%016x%s", r.task_pk, worker, sa.func.hex(r.answers))
        text = tx.scalar(sa.select(sa.func.group_concat(as_hex, "")).where(*where))
        return np.frombuffer(bytes.fromhex(text or ""), dtype=record)
    packed = sa.func.int8send(r.task_pk).concat(sa.func.int8send(worker)).concat(r.answers)
    joined = sa.func.string_agg(packed, sa.literal(b""))
    return np.frombuffer(tx.scalar(sa.select(joined).where(*where)) or b"", dtype=record)


def _assemble(
    tx: Transaction,
    project: Project,
    chunks: Iterable[NDArray[np.void]],
    task_pks: IntArray,
    task_ids: Sequence[str],
    gold: IntArray,
    reviewed: Reviews | None,
) -> AllResponses:
    by_pk = np.argsort(task_pks).astype(np.int32)
    sorted_pks = task_pks[by_pk]
    task: list[IntArray] = []
    worker: list[IntArray] = []
    answers = [np.empty((0, len(project.scheme.microtasks)), dtype=np.int16)]
    seen = {_NO_WORKER: ANONYMOUS}
    for chunk in chunks:
        task.append(by_pk[np.searchsorted(sorted_pks, chunk["task"].astype(np.int64))])
        worker.append(_positions(chunk["worker"].astype(np.int64), seen))
        # Dropped here, so that an answer left behind a branch is not even shown as a vote.
        answers.append(asked(project.scheme, chunk["answers"].astype(np.int16)))

    known = sorted(workers.keys_of(tx, list(seen)[1:]), key=lambda key: seen[key.pk])
    found = Responses(
        task=_joined(task),
        worker=_joined(worker),
        answers=np.concatenate(answers),
        gold=gold,
        task_ids=task_ids,
        worker_ids=[key.id for key in known],
        reviews=reviewed,
    )
    return AllResponses(found, [seen[key.pk] for key in known if key.excluded])


def _positions(pks: IntArray, seen: dict[int, int]) -> IntArray:
    """Number the workers in order of first sight, across chunks."""
    distinct, inverse = np.unique(pks, return_inverse=True)
    positions = [seen.setdefault(pk, len(seen) - 1) for pk in distinct.tolist()]
    return np.array(positions, dtype=np.int32)[inverse]


def _gold(project: Project, keys: Sequence[TaskKey]) -> IntArray:
    if project.scheme.per_microtask:
        return parts.unpack(project.scheme, [key.gold_parts for key in keys])
    positions = project.scheme.class_positions
    gold = [NO_GOLD if key.gold is None else positions[key.gold] for key in keys]
    return np.array(gold, dtype=np.int16)


def _reviews(
    tx: Transaction, project: Project, task_pks: IntArray, among: list[int] | None
) -> Reviews | None:
    """`among` lists the same tasks, or is None if they are the whole project."""
    if not project.reviews:
        return None
    verdict = reviews.verdicts(tx, project, task_pks.tolist(), whole=among is None)
    if (verdict == UNREVIEWED).all():
        return None
    return Reviews(verdict, np.isin(task_pks, list(audits.drawn(tx, project.pk, among))))


def _joined(arrays: list[NDArray[Any]]) -> IntArray:
    return np.concatenate(arrays) if arrays else np.empty(0, dtype=np.int32)
