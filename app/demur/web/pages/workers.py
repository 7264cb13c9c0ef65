"""The quality of workers and of microtasks."""

from operator import itemgetter
from typing import Any, NamedTuple, get_args

from fastapi import Response

from demur.service import workers
from demur.service.paging import missing_last
from demur.service.reports import crowd, quality, worker_list
from demur.service.reports.worker_list import Column, Group
from demur.web.fields import Fields
from demur.web.routing import make_router
from demur.web.visits import CurrentVisit, redirect

router = make_router()

_ROWS = 25  # on a page, by eye
_MICROTASK_COLUMNS = ("position", "answers", "skip_rate", "accuracy", "krippendorff_alpha")


class Order(NamedTuple):
    by: Any
    descending: bool


@router.get("/workers")
def workers_page(visit: CurrentVisit) -> Response:
    query = visit.query
    order = _order(query, get_args(Column), descending=True)
    group, search = query.choice("only", "Show", get_args(Group)), query.text("q", "The search")
    listed = worker_list.current(visit.runtime, visit.project)
    found = listed.ordered(order.by, order.descending, group, search)
    if search and not found and group is None:
        # In a large project, the list lacks workers who joined since it was last computed.
        found = workers.page(visit.runtime, visit.project, "", 1, only=search).items
    start = min(query.integer("start", "start", 0, 10**12) or 0, max(len(found) - 1, 0))
    start -= start % _ROWS
    groups = crowd.current(visit.runtime, visit.project)["groups"]
    return visit.render(
        "workers.html",
        group_of={id: number for number, g in enumerate(groups, 1) for id in g["workers"]},
        worker_list=listed,
        order=order,
        workers=found[start : start + _ROWS],
        paging=(start, _ROWS, len(found)),
    )


@router.post("/workers")
def set_excluded(visit: CurrentVisit) -> Response:
    excluded = visit.form.choice("excluded", "excluded", ("yes", "no")) == "yes"
    worker = visit.query.id("worker", "The worker’s id")
    workers.set_excluded(visit.runtime, visit.project, worker, excluded)
    return redirect(visit.here(worker=None, done="excluded" if excluded else "included"))


@router.get("/microtasks")
def microtasks_page(visit: CurrentVisit) -> Response:
    order = _order(visit.query, _MICROTASK_COLUMNS, descending=False)
    assessed = quality.current(visit.runtime, visit.project).microtasks
    figures = {found["microtask"]: found for found in assessed}
    scheme = visit.project.scheme
    specs = {spec["id"]: spec for spec in scheme.spec()["microtasks"]}
    rows: list[dict[str, Any]] = [
        dict.fromkeys(_MICROTASK_COLUMNS)
        | figures.get(m.id, {})
        | {"position": i, "column": m, "spec": specs[m.box[0] if m.box else m.id]}
        for i, m in enumerate(scheme.microtasks)
    ]
    rows = missing_last(rows, itemgetter(order.by), order.descending)
    return visit.render("microtasks.html", order=order, microtasks=rows)


def _order(query: Fields, columns: tuple[str, ...], descending: bool) -> Order:
    """The sort order in the query. The defaults are the first column, and `descending`."""
    direction = query.choice("order", "order", ("up", "down"))
    by = query.choice("sort", "sort", columns) or columns[0]
    return Order(by, descending if direction is None else direction == "down")
