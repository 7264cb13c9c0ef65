"""The crowd's estimates."""

from typing import Any

from demur.service.fits import refits
from demur.service.fits.runs import require as require_run
from demur.service.runtime import Runtime
from demur.store.projects import Project
from demur.store.runs import Run


def current(runtime: Runtime, project: Project) -> dict[str, Any]:
    """The fields of `core.crowd.summary.Crowd` for the project's fit, with `run` and `stale`."""
    with refits.reading(runtime, project) as (tx, fitted):
        run_pk = fitted.version.run_pk
        crowd = fitted.unstored_crowd or require_run(tx, project, run_pk).crowd
    return _described(crowd or {}, run_pk, fitted.stale)


def of_run(project: Project, run: Run) -> dict[str, Any] | None:
    """The same for any run, or None until it is done."""
    if run.crowd is None or run.revision is None:
        return None
    return _described(run.crowd, run.pk, run.revision < project.revision)


def _described(crowd: dict[str, Any], run_pk: int, stale: bool) -> dict[str, Any]:
    # Runs that an earlier release stored lack these.
    added: dict[str, Any] = {"alerts": [], "notes": [], "models": [], "groups": []}
    return {**added, **crowd, "run": run_pk, "stale": stale}
