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
        run = require_run(tx, project, fitted.version.run_pk)
    return _described(run, fitted.stale)


def of_run(project: Project, run: Run) -> dict[str, Any] | None:
    """The same for any run, or None until it is done."""
    if run.crowd is None or run.revision is None:
        return None
    return _described(run, run.revision < project.revision)


def _described(run: Run, stale: bool) -> dict[str, Any]:
    # Runs that an earlier release stored have neither alerts nor notes.
    return {"alerts": [], "notes": [], **(run.crowd or {}), "run": run.pk, "stale": stale}
