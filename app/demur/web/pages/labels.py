"""Labels: the list, its download, and each task's page."""

from fastapi import Response

from demur.api.lists import download
from demur.core.data.scheme import NOT_ASKED, SKIP
from demur.core.fitting.labels import STATUSES
from demur.formats.output.writing import OutputFormat
from demur.service import exports, tasks
from demur.service.auth.access import VIEWERS
from demur.service.checking import reviews
from demur.service.labels import task_view
from demur.service.labels.queries import LabelQuery
from demur.service.labels.rows import LabelFilter
from demur.service.task_index import queries as task_index
from demur.web.fields import Fields
from demur.web.rendering import with_page_headers
from demur.web.routing import make_router
from demur.web.task_data import parts_of
from demur.web.visits import CurrentVisit, redirect

router = make_router(may_get=VIEWERS)

_FORMATS: tuple[OutputFormat, ...] = ("csv", "jsonl")
# How much fits on a page, by eye.
_ROWS = 25
_LIKELIEST_SHOWN = 5


@router.get("/labels")
def labels_page(visit: CurrentVisit) -> Response:
    query = visit.query
    wanted, search = _filter(query), query.text("q", "The search")
    after = query.decoded("after", "after") or ""
    found = task_index.page(visit.runtime, visit.project, wanted, search, after, _ROWS)
    filtered = bool(search) or wanted != LabelFilter()
    return visit.render("labels.html", labels=found, wanted=wanted, filtered=filtered)


@router.get("/download")
def download_labels(visit: CurrentVisit) -> Response:
    """Every label that the filters match. The API's own download takes no sign-in cookie."""
    format = visit.query.choice("format", "The format", _FORMATS) or "csv"
    search = visit.query.text("q", "The search")
    query = LabelQuery(visit.project, _filter(visit.query))
    columns, parts = exports.of_labels(visit.runtime, query, format)
    found = ([row for row in part if task_index.is_found(search, row)] for part in parts)
    return with_page_headers(download(f"{visit.project.id}-labels", format, columns, found))


@router.get("/task")
def task_page(visit: CurrentVisit) -> Response:
    """The id is in the query, since a path cannot carry one such as `..`."""
    task = task_view.get(visit.runtime, visit.project, visit.query.id("id", "The task’s id"))
    chances = sorted(task.label["probabilities"].items(), key=lambda pair: -pair[1])
    return visit.render(
        "task.html",
        task=task,
        review=reviews.find(visit.runtime, visit.project, task.label["task"]),
        parts=parts_of(task.data),
        likeliest=chances[:_LIKELIEST_SHOWN],
        codes={"skip": SKIP, "not_asked": NOT_ASKED},
    )


@router.post("/task")
def set_gold(visit: CurrentVisit) -> Response:
    runtime, project = visit.runtime, visit.project
    task = tasks.get(runtime, project, visit.query.id("id", "The task’s id"))
    gold = visit.form.decoded("gold", "The class")
    if gold is not None:
        project.scheme.class_position(gold, "The class")
    tasks.put(runtime, project, [{"id": task.id, "gold": gold}])
    return redirect(visit.here(done="not-gold" if gold is None else "gold"))


def _filter(query: Fields) -> LabelFilter:
    return LabelFilter(
        status=query.choice("status", "The status", STATUSES),
        label=query.decoded("label", "The label"),
        min_confidence=query.share("least", "The least confidence"),
        max_confidence=query.share("most", "The most confidence"),
    )
