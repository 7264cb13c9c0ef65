"""Runs and their stored labels."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa

from demur.core.data.scheme import Scheme
from demur.core.fitting.settings import FitSettings
from demur.store.engine.database import Transaction
from demur.store.projects import Project, dump_scheme, dump_settings, load_scheme, load_settings
from demur.store.tables.base import now
from demur.store.tables.checking import audits
from demur.store.tables.runs import fits, run_sheets, runs

RunStatus = Literal["queued", "running", "done", "failed"]

_UNFINISHED = runs.c.status.in_(["queued", "running"])
_RUNS = sa.select(*(column for column in runs.c if column is not runs.c.scheme))


@dataclass(frozen=True)
class Run:
    pk: int
    project_pk: int
    automatic: bool
    status: RunStatus
    settings: FitSettings
    revision: int | None
    crowd: dict[str, Any] | None
    """The fields of `core.crowd.summary.Crowd` as they were then, and perhaps `advice`."""
    error: str | None
    created_at: datetime
    finished_at: datetime | None

    @property
    def is_finished(self) -> bool:
        return self.status in ("done", "failed")


def insert(tx: Transaction, project_pk: int, settings: FitSettings, automatic: bool) -> int:
    statement = runs.insert().values(
        project_pk=project_pk,
        automatic=automatic,
        status="queued",
        settings=dump_settings(settings),
        created_at=now(),
    )
    return int(tx.execute(statement.returning(runs.c.pk)).scalar_one())


def find(tx: Transaction, pk: int) -> Run | None:
    row = tx.execute(_RUNS.where(runs.c.pk == pk)).first()
    return None if row is None else _run(row)


def page(
    tx: Transaction, project_pk: int, before: int | None, limit: int, automatic: bool | None
) -> list[Run]:
    """Newest first."""
    query = _RUNS.where(runs.c.project_pk == project_pk).order_by(runs.c.pk.desc()).limit(limit)
    if before is not None:
        query = query.where(runs.c.pk < before)
    if automatic is not None:
        query = query.where(runs.c.automatic == automatic)
    return [_run(row) for row in tx.execute(query)]


def start(tx: Transaction, pk: int) -> None:
    _change_unfinished(tx, pk, status="running")


def finish(tx: Transaction, pk: int, project: Project, crowd: dict[str, Any]) -> bool:
    """Mark the run done. False if it is gone, or if another attempt got there first."""
    return _change_unfinished(
        tx,
        pk,
        status="done",
        revision=project.revision,
        crowd=json.dumps(crowd, allow_nan=False),
        finished_at=now(),
    )


def fail(tx: Transaction, pk: int, error: str) -> None:
    _change_unfinished(tx, pk, status="failed", error=error, finished_at=now())


def _change_unfinished(tx: Transaction, pk: int, **values: object) -> bool:
    statement = runs.update().where(runs.c.pk == pk, _UNFINISHED).values(values)
    return tx.execute(statement).rowcount == 1


def insert_sheets(
    tx: Transaction, pk: int, scheme: Scheme, sheets: Iterable[tuple[str, bytes]]
) -> None:
    """Keep the run's labels: each packed sheet, under the id of its last task."""
    tx.execute(runs.update().where(runs.c.pk == pk).values(scheme=dump_scheme(scheme)))
    for last_task, sheet in sheets:
        tx.execute(run_sheets.insert(), {"run_pk": pk, "last_task": last_task, "sheet": sheet})


def scheme_of(tx: Transaction, pk: int) -> Scheme | None:
    """The scheme of the run's labels, if it has any."""
    text = tx.scalar(sa.select(runs.c.scheme).where(runs.c.pk == pk))
    return None if text is None else load_scheme(text)


def sheet_from(tx: Transaction, pk: int, task: str, inclusive: bool) -> bytes | None:
    """The first sheet that reaches past this task id, or to it."""
    last = run_sheets.c.last_task
    query = sa.select(run_sheets.c.sheet).where(
        run_sheets.c.run_pk == pk, last >= task if inclusive else last > task
    )
    packed: bytes | None = tx.scalar(query.order_by(last).limit(1))
    return packed


def delete(tx: Transaction, pk: int) -> None:
    tx.execute(runs.delete().where(runs.c.pk == pk))


def prune(tx: Transaction, project_pk: int, automatic: bool, keep: int) -> None:
    """Drop the finished runs of one kind beyond the newest `keep`, but never the fit in use.

    Audits' runs are neither dropped nor counted.
    """
    audited = runs.c.pk.in_(sa.select(audits.c.run_pk).where(audits.c.project_pk == project_pk))
    alike = (runs.c.project_pk == project_pk, runs.c.automatic == automatic, ~audited)
    newest = sa.select(runs.c.pk).where(*alike).order_by(runs.c.pk.desc()).limit(keep)
    in_use = sa.select(fits.c.run_pk).where(fits.c.project_pk == project_pk)
    old = (runs.c.pk.not_in(newest.correlate(None)), runs.c.pk.not_in(in_use), ~_UNFINISHED)
    tx.execute(runs.delete().where(*alike, *old))


def _run(row: sa.Row[Any]) -> Run:
    parsed = {"settings": load_settings(row.settings), "crowd": row.crowd and json.loads(row.crowd)}
    return Run(**row._asdict() | parsed)
