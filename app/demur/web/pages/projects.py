"""The list of projects, and a project's overview."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from fastapi import Response

from demur.core.errors import Unavailable
from demur.service import projects
from demur.service.labels.rows import Label, LabelFilter
from demur.service.reports import crowd, gold_check, worker_list
from demur.service.task_index import queries as task_index
from demur.web.charts import Axis, Chart, Series, count_axis
from demur.web.routing import PROJECT, make_router
from demur.web.verdict import judge, next_steps
from demur.web.visits import CurrentVisit, Visit

router = make_router("")

# How much fits on a page, by eye.
_PROJECTS_SHOWN = 30
_STEPS_SHOWN = 3
_LEAST_SURE_SHOWN = 5


@router.get("/")
def projects_page(visit: CurrentVisit) -> Response:
    after = visit.query.decoded("after", "after") or ""
    found = projects.page(visit.runtime, after, _PROJECTS_SHOWN, visit.key.project)
    return visit.render("projects.html", projects=found)


@router.get(f"{PROJECT}/progress")
def progress_part(visit: CurrentVisit) -> Response:
    """One project's line in the list. It is fetched apart, so that no refit holds up the list."""
    try:
        return visit.render("parts/progress.html", None, **_summary(visit))
    except Unavailable:
        return visit.render("parts/progress.html", progress=None)


@router.get(PROJECT)
def overview_page(visit: CurrentVisit) -> Response:
    runtime, project = visit.runtime, visit.project
    summary = _summary(visit)
    progress = summary["progress"]
    workers = worker_list.if_ready(runtime, project) if project.responses else None
    steps = next_steps(visit, summary["verdict"], progress, summary["crowd"], workers)
    least_sure: Sequence[Label] = ()
    if progress.mean_confidence is not None and progress.tasks >= project.tasks:
        # The bound leaves out gold, whose confidence is 1, and tasks without a label.
        labelled = LabelFilter(max_confidence=0.999999)
        least_sure = task_index.page(runtime, project, labelled, "", "", _LEAST_SURE_SHOWN).items
    return visit.render(
        "overview.html",
        steps=list(islice(steps, _STEPS_SHOWN)),
        least_sure=least_sure,
        histogram=_histogram(progress.histogram),
        **summary,
    )


def _summary(visit: Visit) -> dict[str, Any]:
    runtime, project = visit.runtime, visit.project
    progress, found = task_index.progress(runtime, project), crowd.current(runtime, project)
    gold = gold_check.current(runtime, project)
    verdict = judge(project, progress, found, gold)
    return {"progress": progress, "crowd": found, "gold": gold, "verdict": verdict}


def _histogram(tenths: Sequence[int]) -> Chart:
    x = Axis(-0.5, 9.5, [tenth - 0.5 for tenth in range(0, 11, 2)], lambda x: f"{10 * x + 5:.0f}%")
    return Chart(x, count_axis(max(tenths)), [Series("Labels", list(enumerate(tenths)))])
