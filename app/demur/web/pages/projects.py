"""The list of projects, and a project's overview."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from fastapi import Response

from demur.core.errors import Unavailable
from demur.service import projects
from demur.service.auth.access import VIEWERS
from demur.service.checking import audits
from demur.service.labels.rows import Label, LabelFilter
from demur.service.reports import progress, worker_list
from demur.service.task_index import queries as task_index
from demur.web.charts import Axis, Chart, Series, count_axis
from demur.web.routing import PROJECT, make_router
from demur.web.verdict import judge, next_steps
from demur.web.visits import CurrentVisit, redirect

router = make_router("", may_get=VIEWERS)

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
        found = progress.current(visit.runtime, visit.project)
    except Unavailable:
        return visit.render("parts/progress.html", progress=None)
    verdict = judge(visit.project, found)
    return visit.render("parts/progress.html", progress=found.counts, verdict=verdict)


@router.get(PROJECT)
def overview_page(visit: CurrentVisit) -> Response:
    runtime, project = visit.runtime, visit.project
    if visit.only_reviews:
        is_auditing = audits.latest(runtime, project, is_open=True) is not None
        return redirect(visit.url("/audits" if is_auditing else "/review"))
    found = progress.current(runtime, project)
    counts = found.counts
    workers = worker_list.if_ready(runtime, project) if project.responses else None
    least_sure: Sequence[Label] = ()
    if counts.mean_confidence is not None and counts.tasks >= project.tasks:
        # The bound leaves out gold and reviews, whose confidence is 1, and tasks without a label.
        labelled = LabelFilter(max_confidence=0.999999)
        # An admin passes this page on the way to an audit, so it leaves that audit's tasks out.
        blind = replace(project, blind=True)
        least_sure = task_index.page(runtime, blind, labelled, "", "", _LEAST_SURE_SHOWN).items
    return visit.render(
        "overview.html",
        report=found,
        verdict=judge(project, found),
        steps=list(islice(next_steps(visit, found, workers), _STEPS_SHOWN)),
        least_sure=least_sure,
        histogram=_histogram(counts.histogram),
    )


def _histogram(tenths: Sequence[int]) -> Chart:
    x = Axis(-0.5, 9.5, [tenth - 0.5 for tenth in range(0, 11, 2)], lambda x: f"{10 * x + 5:.0f}%")
    return Chart(x, count_axis(max(tenths)), [Series("Labels", list(enumerate(tenths)))])
