"""Keeping each project's fit fresh, so that nobody has to start a run."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from typing import Any

from demur.core.crowd.report import describe_and_advise
from demur.core.data.responses import Responses
from demur.core.errors import Unavailable
from demur.core.fitting.fit import Fit, fit_crowd, restore_fit
from demur.core.fitting.settings import FitSettings
from demur.service.concurrency import wait_until
from demur.service.fits import freshness
from demur.service.jobs.kind import JobKind
from demur.service.runtime import Runtime
from demur.store import fits, projects, runs, snapshots
from demur.store.engine.bulk import lock_named
from demur.store.engine.database import Transaction
from demur.store.fits import FitVersion
from demur.store.projects import Project

# A round number: as many as the Crowd page shows.
_AUTOMATIC_RUNS_KEPT = 20

BEING_FITTED = "The project's crowd is being fitted. Try again shortly."


@dataclass(frozen=True, eq=False)
class FittedProject:
    """A project and its fit, as one snapshot has them."""

    project: Project
    version: FitVersion
    fit: Fit

    @property
    def stale(self) -> bool:
        return freshness.is_stale(self.project, self.version)


@contextmanager
def reading(runtime: Runtime, project: Project) -> Iterator[tuple[Transaction, FittedProject]]:
    """A read transaction, and the project in it with a fit that is fresh enough.

    Refits first if need be. Raises Unavailable if a large project has no fit yet.
    """
    with runtime.db.read() as tx:
        fitted = load(runtime, tx, project.pk)
        if fitted is not None and not freshness.is_due(project, fitted.version):
            yield tx, fitted
            return
    refresh(runtime, project, has_fit=fitted is not None)
    with runtime.db.read() as tx:
        fitted = load(runtime, tx, project.pk)
        if fitted is None:
            hint = " If this lasts, start a `demur worker`." if runtime.config.broker_url else ""
            raise Unavailable(BEING_FITTED + hint)
        yield tx, fitted


def load(runtime: Runtime, tx: Transaction, project_pk: int) -> FittedProject | None:
    """The stored fit, however stale, if it was made with the project's settings and scheme."""
    project, version = projects.get(tx, project_pk), fits.version(tx, project_pk)
    if version is None or version.settings != project.settings:
        return None
    fit = runtime.fit_cache.get(project_pk, version.run_pk)
    if fit is None:
        fit = restore_fit(project.scheme, version.settings, fits.state(tx, project_pk))
        runtime.fit_cache.put(project_pk, version.run_pk, fit)
    return FittedProject(project, version, fit)


def refresh(runtime: Runtime, project: Project, has_fit: bool) -> None:
    """Refit now if that is quick. Otherwise start it, and wait only if there is no fit at all."""
    # A database that cannot be written can still be read, with the fit that it has.
    with suppress(*([Unavailable] if has_fit else [])):
        if not freshness.fits_in_background(project):
            _refit_if_due(runtime, project)
            return
        runtime.jobs.request(JOB.of(project.pk))
        if not has_fit:
            wait_until(
                lambda: not _is_due_now(runtime, project), freshness.FIRST_RESULT_WAIT_SECONDS
            )


def _perform(runtime: Runtime, project_pk: int) -> None:
    with runtime.db.autocommit() as tx:
        project = projects.get(tx, project_pk)
    _refit_if_due(runtime, project)


JOB = JobKind("refits", _perform)


def ensure_fit(runtime: Runtime, project_pk: int) -> None:
    """For jobs that need a fit, which an upgrade or new settings may have voided as they waited."""
    with runtime.db.read() as tx:
        if load(runtime, tx, project_pk) is not None:
            return
    _perform(runtime, project_pk)


def _refit_if_due(runtime: Runtime, project: Project) -> None:
    # Readers who arrive together share one refit.
    with runtime.locks.holding(("refit", project.pk), BEING_FITTED):
        if not _is_due_now(runtime, project):
            return
        found = estimate(runtime, project.pk)
        with runtime.db.write() as tx:
            lock_named(tx, f"runs of {project.pk}")
            run_pk = runs.insert(tx, project.pk, found.fit.settings, automatic=True)
            record(tx, run_pk, found)
            runs.prune(tx, project.pk, automatic=True, keep=_AUTOMATIC_RUNS_KEPT)


def _is_due_now(runtime: Runtime, project: Project) -> bool:
    with runtime.db.autocommit() as tx:
        return freshness.is_due(project, fits.version(tx, project.pk))


@dataclass(frozen=True, eq=False)
class Estimate:
    project: Project
    """As it was in the snapshot."""
    responses: Responses
    fit: Fit
    crowd: dict[str, Any]
    """As `Run.crowd` stores it."""
    packed_fit: bytes | None
    """Set when the fit was made with the project's own settings."""


def estimate(runtime: Runtime, project_pk: int, settings: FitSettings | None = None) -> Estimate:
    """Fit the crowd, by default with the project's own settings. No lock is held meanwhile."""
    with runtime.db.read() as tx:
        project = projects.get(tx, project_pk)
        responses = snapshots.of_project(tx, project)
    fit = fit_crowd(project.scheme, responses, settings or project.settings)
    packed = fit.to_bytes() if fit.settings == project.settings else None
    crowd, advice = describe_and_advise(responses, fit)
    report = asdict(crowd) | {"advice": advice and advice._asdict()}
    return Estimate(project, responses, fit, report, packed)


def record(tx: Transaction, run_pk: int, found: Estimate) -> bool:
    """Finish the run with this estimate. False if the run is already finished, or gone."""
    if not runs.finish(tx, run_pk, found.project, found.crowd):
        return False
    if found.packed_fit is not None:
        fits.replace(tx, found.project, run_pk, found.packed_fit)
    return True
