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
from demur.store import erasure, fits, projects, runs, snapshots
from demur.store.engine import waiting
from demur.store.engine.database import Transaction
from demur.store.fits import FitVersion
from demur.store.projects import Project

# A round number: as many as the Crowd page shows.
_AUTOMATIC_RUNS_KEPT = 20
# A judgement: longer than any fit, which one job may be making while another needs it.
_JOB_WAIT_SECONDS = 1_800

UNSTORED = 0
"""Stands for the run of a fit that is only in memory, because the database cannot be written."""

BEING_FITTED = "The project's crowd is being fitted. Try again shortly."


@dataclass(frozen=True, eq=False)
class FittedProject:
    """A project and its fit, as one snapshot has them."""

    project: Project
    version: FitVersion
    fit: Fit
    unstored_crowd: dict[str, Any] | None = None
    """For an UNSTORED fit, what its run would say of the crowd."""

    @property
    def stale(self) -> bool:
        return freshness.is_stale(self.project, self.version)


@dataclass(eq=False)
class _Unstored:
    found: "Estimate"
    was_refused: bool = False

    @property
    def version(self) -> FitVersion:
        return FitVersion.of(self.found.project, UNSTORED)


@contextmanager
def reading(
    runtime: Runtime, project: Project, whole: bool = False
) -> Iterator[tuple[Transaction, FittedProject]]:
    """A read transaction, and the project in it with a fit that `freshness.is_due` accepts.

    Refits first if need be, but never waits out a long write. Raises Unavailable if a large
    project has no fit yet.
    """
    with runtime.db.read() as tx:
        fitted = load(runtime, tx, project.pk)
        if fitted is not None and not freshness.is_due(project, fitted.version, whole):
            yield tx, fitted
            return
    unstored = None
    if freshness.fits_in_background(project):
        _ask_for_job(runtime, project, wait=fitted is None)
    else:
        # If another reader's refit takes too long, the old fit will do.
        with suppress(*([Unavailable] if fitted else [])):
            unstored = _refit_for_reader(runtime, project, whole)
    with runtime.db.read() as tx:
        fitted = _in_snapshot(tx, unstored) if unstored else load(runtime, tx, project.pk)
        if fitted is None:
            hint = " If this lasts, start a `demur worker`." if runtime.config.broker_url else ""
            raise Unavailable(BEING_FITTED + hint)
        yield tx, fitted


def load(runtime: Runtime, tx: Transaction, project_pk: int) -> FittedProject | None:
    """The stored fit, however stale, if it was made with the project's settings and scheme."""
    project, version = projects.get(tx, project_pk), fits.version(tx, project_pk)
    if version is None or version.settings != project.settings:
        return None
    cached = runtime.fit_cache.get(project_pk)
    if cached is None or cached[0] != version.run_pk:
        fit = restore_fit(project.scheme, version.settings, fits.state(tx, project_pk))
        runtime.fit_cache.put(project_pk, cached := (version.run_pk, fit))
    return FittedProject(project, version, cached[1])


def refresh(runtime: Runtime, project: Project, has_fit: bool) -> None:
    """For a writer: store a new fit if that is quick. Else start it, and wait if there is none."""
    if freshness.fits_in_background(project):
        _ask_for_job(runtime, project, wait=not has_fit)
    elif unstored := _estimate_if_due(runtime, project, whole=True):
        _store(runtime, unstored)


def _perform(runtime: Runtime, project_pk: int) -> None:
    with runtime.db.autocommit() as tx:
        project = projects.get(tx, project_pk)
    with waiting.patience(_JOB_WAIT_SECONDS):
        unstored = _estimate_if_due(runtime, project, whole=True)
    if unstored:
        _store(runtime, unstored)


JOB = JobKind("refits", _perform)


def ensure_fit(runtime: Runtime, project_pk: int) -> None:
    """For jobs that need a fit, which an upgrade or new settings may have voided as they waited."""
    with runtime.db.read() as tx:
        if load(runtime, tx, project_pk) is not None:
            return
    _perform(runtime, project_pk)


def _ask_for_job(runtime: Runtime, project: Project, wait: bool) -> None:
    def has_fit() -> bool:
        with runtime.db.autocommit() as tx:
            version, now = fits.version(tx, project.pk), projects.get(tx, project.pk)
        if version is not None and version.settings == now.settings:
            return True
        # Each time, since the job that was running may have made a fit that is void by now.
        runtime.jobs.request(JOB.of(project.pk))
        return False

    if wait:
        wait_until(has_fit, freshness.first_result_wait())
    else:
        runtime.jobs.request(JOB.of(project.pk))


def _refit_for_reader(runtime: Runtime, project: Project, whole: bool) -> _Unstored | None:
    """Returns the new fit if it could not be stored."""
    unstored = _estimate_if_due(runtime, project, whole)
    if unstored is not None:
        try:
            with waiting.patience(0) if unstored.was_refused else waiting.briefly():
                _store(runtime, unstored)
        except Unavailable:
            unstored.was_refused = True
            return unstored
    return None


def _estimate_if_due(runtime: Runtime, project: Project, whole: bool) -> _Unstored | None:
    # Those who arrive together share one estimate.
    with runtime.locks.holding(("refit", project.pk), BEING_FITTED):
        # In this order, since a fit leaves memory only once it is stored.
        unstored: _Unstored | None = runtime.unstored_fits.get(project.pk)
        with runtime.db.autocommit() as tx:
            if not freshness.is_due(project, fits.version(tx, project.pk), whole):
                return None
        if unstored is None or freshness.is_due(project, unstored.version, whole):
            unstored = _Unstored(estimate(runtime, project.pk))
            runtime.unstored_fits.put(project.pk, unstored)
        return unstored


def _store(runtime: Runtime, unstored: _Unstored) -> None:
    found, project = unstored.found, unstored.found.project
    with runtime.db.write() as tx:
        fits.lock(tx, project.pk)
        stored = fits.version(tx, project.pk)
        if stored is None or freshness.is_stale(project, stored):
            run_pk = runs.insert(tx, project.pk, found.fit.settings, automatic=True)
            record(tx, run_pk, found)
            runs.prune(tx, project.pk, automatic=True, keep=_AUTOMATIC_RUNS_KEPT)
    runtime.unstored_fits.drop(project.pk)


def _in_snapshot(tx: Transaction, unstored: _Unstored) -> FittedProject | None:
    found = unstored.found
    project = projects.get(tx, found.project.pk)
    if found.project.basis < project.voided_basis:
        return None
    return FittedProject(project, unstored.version, found.fit, found.crowd)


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
    # A worker may have been erased since the snapshot.
    crowd = erasure.without_workers(found.crowd) if fits.is_void(tx, found.project) else found.crowd
    if not runs.finish(tx, run_pk, found.project, crowd):
        return False
    if found.packed_fit is not None:
        fits.replace(tx, found.project, run_pk, found.packed_fit)
    return True
