"""Estimating a project's crowd from one snapshot, and recording the result."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from demur.core.crowd import Crowd
from demur.core.crowd_report import describe_crowd
from demur.core.fit import Fit, fit_crowd
from demur.core.responses import Responses
from demur.core.settings import FitSettings
from demur.service.runtime import Runtime
from demur.store import fits, projects, runs, snapshots
from demur.store.database import Transaction
from demur.store.projects import Project


@dataclass(frozen=True, eq=False)
class Estimate:
    project: Project
    """As it was in the snapshot."""
    responses: Responses
    fit: Fit
    crowd: Crowd
    packed_fit: bytes | None
    """Set when the fit was made with the project's own settings."""


def estimate(runtime: Runtime, project_pk: int, settings: FitSettings | None = None) -> Estimate:
    """Fit the crowd, by default with the project's own settings. No lock is held meanwhile."""
    with runtime.db.read() as tx:
        project = projects.get(tx, project_pk)
        responses = snapshots.of_project(tx, project)
    fit = fit_crowd(project.scheme, responses, settings or project.settings)
    packed = fit.to_bytes() if fit.settings == project.settings else None
    return Estimate(project, responses, fit, describe_crowd(responses, fit), packed)


def record(tx: Transaction, run_pk: int, found: Estimate) -> bool:
    """Finish the run with this estimate. False if the run is already finished, or gone."""
    if not runs.finish(tx, run_pk, found.project, asdict(found.crowd)):
        return False
    if found.packed_fit is not None:
        fits.replace(tx, found.project, run_pk, found.packed_fit)
    return True
