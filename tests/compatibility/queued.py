"""A small database with a queued job of every kind, and a stored comparison of methods."""

from contextlib import ExitStack
from datetime import UTC, datetime
from unittest.mock import patch

from demur.core.simulation import SimulatedCrowd
from tests.support.api import Project, ok, response
from tests.support.pages import Reader, rows, simulated_project

# With these, every piece of work is a job, which is overdue at once and which nobody does.
ALL_QUEUED = {
    "demur.service.fits.freshness.BACKGROUND_FROM": 0,
    "demur.service.fits.freshness.COMPARED_IN_BACKGROUND_FROM": 0,
    "demur.service.fits.freshness.FIRST_RESULT_WAIT_SECONDS": 0,
    "demur.service.fits.runs.WAIT_SECONDS": 0,
    "demur.service.imports.job.LARGE_BYTES": 0,
    "demur.service.imports.job.WAIT_SECONDS": 0,
    "demur.store.jobs.now": lambda: datetime(2000, 1, 1, tzinfo=UTC),
    "demur.store.jobs.overdue": lambda _tx: [],
}


def fill(api):
    """Each job is in a project of its own, named after its kind."""
    crowd = SimulatedCrowd(m=0.4, mu=0.8, alpha=0.5, workers=12)
    simulated_project(api, crowd, tasks=100, gold=20, id="compared")
    admin = Reader(api)
    admin.open("/projects/compared/methods")

    kinds = ("refits", "runs", "import_jobs", "comparisons", "assessments", "catch_up")
    projects = {kind: Project(api, id=kind) for kind in kinds}
    for project in projects.values():
        project.send(response("t", "u", 1, 1), response("t", "v", 1, None))
        ok(project.get("/crowd"))
    projects["refits"].send(response("t", "w", 1, 1))
    projects["catch_up"].all("/labels", order="confidence")
    ok(projects["catch_up"].patch("", {"min_responses": 1, "max_responses": 2}))

    with ExitStack() as stack:
        stack.enter_context(patch.object(api.app.state.runtime.jobs, "dispatch"))
        for name, value in ALL_QUEUED.items():
            stack.enter_context(patch(name, value))
        projects["refits"].get("/crowd")
        projects["runs"].post("/runs", {"method": "majority"})
        file = "task,worker,aspirated,voiced\nnew,u,Naa,yes\n"
        projects["import_jobs"].post("/imports?skip=Naa", content=file)
        admin.open("/projects/comparisons/methods")
        projects["assessments"].get("/workers")
        admin.open("/projects/catch_up/progress")
        # Before the patches end, or the service would find the jobs and do them.
        api.app.state.runtime.jobs.stop()


def read_back(api):
    """What the dashboard shows of the stored comparison, and of the advice stored with the fit."""
    admin = Reader(api)
    page = admin.open("/projects/compared/methods")
    return {
        "scores": {row[0].split()[0]: row[1:] for row in rows(page, "Methods")},
        "disputes": rows(page, "Where the methods disagree"),
        "advises": "Switch to a better method" in admin.read("/projects/compared"),
    }
