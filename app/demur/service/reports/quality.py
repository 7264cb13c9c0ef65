"""The quality of workers and microtasks, worked out once for each fit, when first asked for."""

from contextlib import nullcontext, suppress
from typing import Any

from demur.core.errors import Unavailable
from demur.core.quality import assess
from demur.service.concurrency import wait_until
from demur.service.fits import freshness, refits
from demur.service.jobs.kind import JobKind
from demur.service.paging import Page
from demur.service.runtime import Runtime
from demur.store import fits, snapshots, workers
from demur.store.engine import waiting
from demur.store.projects import Project
from demur.store.reports import quality
from demur.store.reports.quality import Assessment

_BEING_ASSESSED = "The project's workers are being assessed. Try again shortly."


def current(runtime: Runtime, project: Project) -> Assessment:
    """The latest assessment, renewed first if that is quick, and else in the background."""
    with refits.reading(runtime, project) as (tx, fitted):
        found = quality.find(tx, project.pk)
    if found is not None and fitted.version.run_pk in (found.run_pk, refits.UNSTORED):
        return found
    if freshness.fits_in_background(project):
        runtime.jobs.request(JOB.of(project.pk))
        wait_until(lambda: _find(runtime, project) is not None, freshness.first_result_wait())
    else:
        with suppress(*([Unavailable] if found else [])):
            _perform(runtime, project.pk, is_optional=found is not None)
    found = _find(runtime, project)
    if found is None:
        raise Unavailable(_BEING_ASSESSED)
    return found


def microtasks(runtime: Runtime, project: Project, start: int, limit: int) -> Page[dict[str, Any]]:
    """The quality of the microtasks from this position in the scheme on."""
    found, end = current(runtime, project).microtasks, start + limit
    return Page(found[start:end], str(end) if end < len(found) else None)


def _perform(runtime: Runtime, project_pk: int, is_optional: bool = False) -> None:
    refits.ensure_fit(runtime, project_pk)
    with runtime.locks.holding(("assess", project_pk), _BEING_ASSESSED):
        with runtime.db.read() as tx:
            fitted, found = refits.load(runtime, tx, project_pk), quality.find(tx, project_pk)
            if fitted is None or (found is not None and found.run_pk == fitted.version.run_pk):
                return
            # Excluded workers are judged too, so that an admin can see whether to undo it.
            responses = snapshots.of_project(tx, fitted.project, with_excluded=True)
            # The stored fit cannot judge workers whom it has not seen, so `assess` fits again.
            fit = None if fitted.stale or workers.any_excluded(tx, project_pk) else fitted.fit
        assessed = assess(fitted.project.scheme, responses, fit)
        with waiting.briefly() if is_optional else nullcontext(), runtime.db.write() as tx:
            fits.lock(tx, project_pk)
            if not fits.is_void(tx, fitted.project):
                quality.replace(tx, project_pk, fitted.version.run_pk, assessed)


JOB = JobKind("assessments", _perform)


def _find(runtime: Runtime, project: Project) -> Assessment | None:
    with runtime.db.autocommit() as tx:
        return quality.find(tx, project.pk)
