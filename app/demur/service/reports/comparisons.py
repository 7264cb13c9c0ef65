"""The methods side by side, worked out once for each fit, when first asked for."""

from contextlib import nullcontext, suppress
from typing import NamedTuple

from pydantic import TypeAdapter

from demur.core.errors import Unavailable
from demur.core.fitting.registry import METHODS
from demur.core.quality.comparison import Comparison, compare_methods
from demur.service.fits import freshness, refits
from demur.service.jobs.kind import JobKind
from demur.service.runtime import Runtime
from demur.store import fits, projects, snapshots
from demur.store.engine import waiting
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.reports import comparisons
from demur.store.reports.comparisons import StoredComparison

_JSON = TypeAdapter(Comparison)
_BEING_COMPARED = "The methods are being compared. Try again shortly."


class Compared(NamedTuple):
    comparison: Comparison | None
    pending: bool
    """A newer one is due, or is being worked out."""
    error: str | None = None


def current(runtime: Runtime, project: Project) -> Compared:
    """The latest comparison, renewed first if that is quick, and else in the background."""
    with refits.reading(runtime, project) as (tx, fitted):
        found = _find(tx, project.pk, fitted.version.run_pk)
    if found.pending and freshness.compares_in_background(project):
        runtime.jobs.request(JOB.of(project.pk))
    elif found.pending and fitted.version.run_pk != refits.UNSTORED:
        # The page shows the old one, or none, and says that another is on its way.
        with suppress(Unavailable):
            _perform(runtime, project.pk, is_optional=True)
        with runtime.db.autocommit() as tx:
            return _find(tx, project.pk, fitted.version.run_pk)
    return found


def _find(tx: Transaction, project_pk: int, run_pk: int) -> Compared:
    """The stored comparison. It is pending if it is older than this run, or lacks a method."""
    stored = comparisons.find(tx, project_pk)
    if stored is None:
        return Compared(None, pending=True)
    is_old = stored.run_pk < run_pk
    if stored.result is None:
        return Compared(None, is_old, None if is_old else stored.error)
    comparison = _JSON.validate_json(stored.result)
    return Compared(comparison, is_old or not comparison.scores.keys() >= set(METHODS))


def _perform(runtime: Runtime, project_pk: int, is_optional: bool = False) -> None:
    refits.ensure_fit(runtime, project_pk)
    with runtime.locks.holding(("compare", project_pk), _BEING_COMPARED):
        with runtime.db.read() as tx:
            version = fits.version(tx, project_pk)
            if version is None or not _find(tx, project_pk, version.run_pk).pending:
                return
            project = projects.get(tx, project_pk)
            responses = snapshots.of_project(tx, project)
        result = _JSON.dump_json(compare_methods(project.scheme, responses, project.settings))
        with waiting.briefly() if is_optional else nullcontext(), runtime.db.write() as tx:
            comparisons.replace(tx, project_pk, StoredComparison(version.run_pk, result.decode()))


def _give_up(runtime: Runtime, project_pk: int, reason: str) -> None:
    with runtime.db.write() as tx:
        if (version := fits.version(tx, project_pk)) is not None:
            comparisons.replace(tx, project_pk, StoredComparison(version.run_pk, error=reason))


JOB = JobKind("comparisons", _perform, _give_up)
