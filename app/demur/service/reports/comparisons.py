"""The methods side by side, worked out once for each fit, when first asked for."""

from __future__ import annotations

from typing import NamedTuple

from pydantic import TypeAdapter

from demur.core.quality.comparison import Comparison, compare_methods
from demur.service.fits import refits
from demur.service.runtime import Runtime
from demur.store import fits, projects, snapshots
from demur.store.jobs import Job
from demur.store.projects import Project
from demur.store.reports import comparisons
from demur.store.reports.comparisons import Stored

# In responses. A comparison is up to thirty fits.
BACKGROUND_FROM = 20_000

_JSON = TypeAdapter(Comparison)


class Compared(NamedTuple):
    comparison: Comparison | None
    pending: bool
    """A newer one is being worked out."""
    error: str | None = None


def current(runtime: Runtime, project: Project) -> Compared:
    """The latest comparison, renewed first if that is quick, and else in the background."""
    with refits.reading(runtime, project) as (tx, now):
        found = comparisons.find(tx, project.pk)
    pending = found is None or found.run_pk < now.mark.run_pk
    if pending and project.responses < BACKGROUND_FROM:
        perform(runtime, project.pk)
        with runtime.db.autocommit() as tx:
            found, pending = comparisons.find(tx, project.pk), False
    elif pending:
        runtime.jobs.request(Job("comparisons", project.pk))
    if found is None:
        return Compared(None, pending=True)
    if found.result is None:
        return Compared(None, pending, None if pending else found.error)
    return Compared(_JSON.validate_json(found.result), pending)


def perform(runtime: Runtime, project_pk: int) -> None:
    with runtime.locks.named("compare", project_pk):
        with runtime.db.read() as tx:
            mark, found = fits.mark(tx, project_pk), comparisons.find(tx, project_pk)
            if mark is None or (found is not None and found.run_pk >= mark.run_pk):
                return
            project = projects.get(tx, project_pk)
            responses = snapshots.of_project(tx, project)
        result = _JSON.dump_json(compare_methods(project.scheme, responses, project.settings))
        with runtime.db.write() as tx:
            projects.lock(tx, project_pk)
            comparisons.replace(tx, project_pk, Stored(mark.run_pk, result.decode(), None))


def give_up(runtime: Runtime, project_pk: int, reason: str) -> None:
    with runtime.db.write() as tx:
        if (mark := fits.mark(tx, project_pk)) is not None:
            comparisons.replace(tx, project_pk, Stored(mark.run_pk, None, reason))
