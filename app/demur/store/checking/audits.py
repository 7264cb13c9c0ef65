"""Audits, and the tasks that they drew."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from itertools import count, repeat
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from demur.core.checking.audit import Population, Sample, judge_parts
from demur.core.checking.certificate import Threshold
from demur.core.data.responses import CANNOT_TELL, UNREVIEWED
from demur.core.fitting.settings import FitSettings
from demur.store.checking import reviews
from demur.store.checking.parts import unpack
from demur.store.engine.bulk import insert_columns, is_in
from demur.store.engine.database import Transaction
from demur.store.projects import Project, load_settings
from demur.store.tables.base import now
from demur.store.tables.checking import audit_tasks, audits
from demur.store.tables.projects import tasks
from demur.store.tables.runs import runs
from demur.store.tasks import TaskKey

a, t = audits.c, audit_tasks.c


class StoredAudit(NamedTuple):
    pk: int
    run_pk: int
    settings: FitSettings
    """Of its run."""
    population: Population
    created_at: datetime


_AUDITS = sa.select(a.pk, a.run_pk, runs.c.settings, a.population, a.created_at).join_from(
    audits, runs, a.run_pk == runs.c.pk
)


def find(tx: Transaction, project_pk: int, pk: int) -> StoredAudit | None:
    row = tx.execute(_AUDITS.where(a.project_pk == project_pk, a.pk == pk)).first()
    return None if row is None else _audit(row)


def page(
    tx: Transaction, project_pk: int, before: int | None, limit: int, is_open: bool | None = None
) -> list[StoredAudit]:
    """Newest first."""
    query = _AUDITS.where(a.project_pk == project_pk).order_by(a.pk.desc()).limit(limit)
    if before is not None:
        query = query.where(a.pk < before)
    if is_open is not None:
        query = query.where(a.unchecked > 0 if is_open else a.unchecked == 0)
    return [_audit(row) for row in tx.execute(query)]


def keeping(tx: Transaction, run_pk: int) -> int | None:
    """The audit whose labels are this run's, if there is one."""
    pk: int | None = tx.scalar(sa.select(a.pk).where(a.run_pk == run_pk))
    return pk


def sample(tx: Transaction, pk: int) -> tuple[list[str], Sample]:
    """The ids of the audit's tasks in the order drawn, and what is known of them."""
    query = sa.select(t.task, t.label, t.confidence, t.verdict).where(t.audit_pk == pk)
    ids, *columns = zip(*tx.execute(query.order_by(t.position)), strict=True)
    return list(ids), Sample(*map(np.array, columns))


def baseline(tx: Transaction, pk: int) -> dict[str, Any]:
    return dict(json.loads(tx.execute(sa.select(a.baseline).where(a.pk == pk)).scalar_one()))


def drawn(tx: Transaction, project_pk: int, task_pks: Collection[int] | None = None) -> set[int]:
    """The tasks that any audit drew, among these or in the whole project."""
    if task_pks is None:
        among: sa.ColumnElement[bool] = t.audit_pk.in_(_of_project(project_pk))
    else:
        among = is_in(tx, t.task_pk, task_pks)
    return set(tx.scalars(sa.select(t.task_pk).where(among)))


def open_tasks(tx: Transaction, project_pk: int) -> set[str]:
    """The ids of the tasks in the project's open audits, checked or not."""
    still_open = _of_project(project_pk).where(a.unchecked > 0)
    query = sa.select(tasks.c.id).join_from(audit_tasks, tasks, t.task_pk == tasks.c.pk)
    return set(tx.scalars(query.where(t.audit_pk.in_(still_open))))


def is_in_none_open(task_pk: sa.ColumnElement[int]) -> sa.ColumnElement[bool]:
    # As a count, it is tested row by row down an index, and never turned into a join.
    is_open = sa.select(a.unchecked).where(a.pk == t.audit_pk).scalar_subquery() > 0
    return sa.select(sa.func.count()).where(t.task_pk == task_pk, is_open).scalar_subquery() == 0


def insert(
    tx: Transaction,
    project_pk: int,
    run_pk: int,
    population: Population,
    baseline: Mapping[str, Any],
    keys: Sequence[TaskKey],
    sample: Sample,
    parts: Sequence[str | None],
) -> int:
    """`parts` holds each drawn label from `parts.pack`, or None if the scheme has classes."""
    statement = audits.insert().values(
        project_pk=project_pk,
        run_pk=run_pk,
        unchecked=int((sample.verdict == UNREVIEWED).sum()),
        population=json.dumps(asdict(population)),
        baseline=json.dumps(baseline),
        created_at=now(),
    )
    pk = int(tx.execute(statement.returning(a.pk)).scalar_one())
    task_pks, ids, *_ = zip(*keys, strict=True)
    columns = {"audit_pk": repeat(pk), "position": count(), "task_pk": task_pks, "task": ids}
    columns["parts"] = parts
    insert_columns(tx, audit_tasks, columns | {k: v.tolist() for k, v in vars(sample).items()})
    return pk


def copy_verdicts(tx: Transaction, project: Project, task_pks: Collection[int]) -> bool:
    """Copy these tasks' verdicts to their audits. Returns True if one finished or reopened."""
    query = sa.select(t.audit_pk, t.position, t.task_pk, t.parts)
    rows = tx.execute(query.where(is_in(tx, t.task_pk, task_pks))).all()
    if not rows:
        return False
    audit_pks, positions, drawn_pks, labels = zip(*rows, strict=True)
    verdict = reviews.verdicts(tx, project, drawn_pks)
    if project.scheme.per_microtask:
        verdict = judge_parts(unpack(project.scheme, labels), verdict)
    place = t.audit_pk == sa.bindparam("audit"), t.position == sa.bindparam("at")
    values = zip(audit_pks, positions, verdict.tolist(), strict=True)
    changes = [{"audit": pk, "at": at, "verdict": said} for pk, at, said in values]
    tx.execute(audit_tasks.update().where(*place), changes)
    return _recount(tx, set(audit_pks))


def give_up_on(tx: Transaction, task_pk: int) -> bool:
    """Count a task that has no verdict as "cannot tell". Returns True if an audit finished."""
    statement = audit_tasks.update().where(t.task_pk == task_pk, t.verdict == UNREVIEWED)
    changed = tx.scalars(statement.values(verdict=CANNOT_TELL).returning(t.audit_pk))
    return _recount(tx, set(changed))


def _recount(tx: Transaction, pks: Collection[int]) -> bool:
    turned = False
    for pk in pks:
        left = sa.select(sa.func.count()).where(t.audit_pk == pk, t.verdict == UNREVIEWED)
        counts = sa.select(a.unchecked, left.scalar_subquery()).where(a.pk == pk)
        before, after = tx.execute(counts).one()
        tx.execute(audits.update().where(a.pk == pk).values(unchecked=after))
        turned |= bool(before) != bool(after)
    return turned


def _of_project(project_pk: int) -> sa.Select[int]:
    return sa.select(a.pk).where(a.project_pk == project_pk)


def _audit(row: sa.Row[*tuple[Any, ...]]) -> StoredAudit:
    stored = json.loads(row.population)
    thresholds = tuple(Threshold(**threshold) for threshold in stored["thresholds"])
    population = Population(tuple(stored["label_counts"]), thresholds, stored["mean_confidence"])
    return StoredAudit(row.pk, row.run_pk, load_settings(row.settings), population, row.created_at)
