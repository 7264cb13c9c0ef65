"""Runs that users ask for, which keep their labels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from demur.core.errors import Conflict, NotFound
from demur.core.fitting.sheet import sheets_of
from demur.service.concurrency import wait_until
from demur.service.fits.refits import Estimate, estimate, record
from demur.service.jobs.kind import JobKind
from demur.service.paging import Page, page_of
from demur.service.runtime import Runtime
from demur.store import fits, runs
from demur.store.checking import audits
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.runs import Run

# A judgement of how long a caller would rather wait than poll.
WAIT_SECONDS = 5


def start(runtime: Runtime, project: Project, settings: Mapping[str, Any]) -> Run:
    """Start a run with the project's settings, changed by these, and wait a little for it."""
    with runtime.db.write() as tx:
        run_pk = runs.insert(tx, project.pk, replace(project.settings, **settings), automatic=False)
        job = JOB.of(run_pk)
        runtime.jobs.add(tx, job)
    runtime.jobs.dispatch(job)
    wait_until(lambda: get(runtime, project, run_pk).is_finished, WAIT_SECONDS)
    return get(runtime, project, run_pk)


def get(runtime: Runtime, project: Project, run_pk: int) -> Run:
    with runtime.db.autocommit() as tx:
        return require(tx, project, run_pk)


def page(
    runtime: Runtime, project: Project, before: int | None, limit: int, automatic: bool | None
) -> Page[Run]:
    """Newest first."""
    with runtime.db.autocommit() as tx:
        found = runs.page(tx, project.pk, before, limit + 1, automatic)
    return page_of(found, limit, lambda run: run.pk)


def delete(runtime: Runtime, project: Project, run_pk: int) -> None:
    with runtime.db.write() as tx:
        fits.lock(tx, project.pk)
        if audit_pk := audits.keeping(tx, require(tx, project, run_pk).pk):
            raise Conflict(f"The run holds the labels that audit {audit_pk} checked, so it stays.")
        runs.delete(tx, run_pk)


def require(tx: Transaction, project: Project, run_pk: int) -> Run:
    run = runs.find(tx, run_pk)
    if run is None or run.project_pk != project.pk:
        raise NotFound(f"The project has no run {run_pk}. Old runs are dropped.")
    return run


def packed_sheets(found: Estimate) -> list[tuple[str, bytes]]:
    """The estimate's labels, for `keep_labels`. Make them before taking any lock."""
    return [(s.task_ids[-1], s.to_bytes()) for s in sheets_of(found.fit, found.responses)]


def keep_labels(
    tx: Transaction, run_pk: int, found: Estimate, sheets: Sequence[tuple[str, bytes]]
) -> None:
    """Finish the run with its labels, unless it is finished already, or gone."""
    fits.lock(tx, found.project.pk)
    if record(tx, run_pk, found):
        runs.insert_sheets(tx, run_pk, found.fit.scheme, sheets)


def _perform(runtime: Runtime, run_pk: int) -> None:
    with runtime.db.write() as tx:
        runs.start(tx, run_pk)
        run = runs.find(tx, run_pk)
    if run is None or run.is_finished:
        return
    found = estimate(runtime, run.project_pk, run.settings)
    sheets = packed_sheets(found)
    with runtime.db.write() as tx:
        keep_labels(tx, run_pk, found, sheets)
        runs.prune(tx, run.project_pk, automatic=False, keep=runtime.config.runs_kept)


def _give_up(runtime: Runtime, run_pk: int, reason: str) -> None:
    with runtime.db.write() as tx:
        runs.fail(tx, run_pk, reason)


JOB = JobKind("runs", _perform, _give_up)
