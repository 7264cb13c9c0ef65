"""The planner, for a project's own crowd or for one that is described."""

from dataclasses import replace

from fastapi import Response
from starlette.datastructures import QueryParams

from demur.core import limits
from demur.core.errors import DemurError, InvalidInput
from demur.core.fitting.registry import METHODS
from demur.core.planning import Plan, PlanRequest
from demur.core.planning.request import MOST_PRICE, MOST_TASKS
from demur.service.reports import plans
from demur.web.charts import Chart, Series, count_axis, share_axis
from demur.web.fields import Fields
from demur.web.routing import PROJECT, make_router
from demur.web.visits import CurrentVisit, Visit

router = make_router("")

# What the form starts with: an invented crowd, in percent.
_TARGET = "95"
_EXAMPLE = {"classes": "4", "mu": "80", "m": "30", "alpha": "0", "tasks": "1000"}


@router.get("/plan")
def plan_page(visit: CurrentVisit) -> Response:
    return _render(visit, _fields(visit, _EXAMPLE))


@router.get(f"{PROJECT}/plan")
def project_plan_page(visit: CurrentVisit) -> Response:
    if visit.project.scheme.per_microtask:
        return visit.render("plan_needs_classes.html")
    defaults = {"tasks": str(visit.project.tasks or 1)}
    unmeasured = not plans.can_be_measured(visit.runtime, visit.project)
    fields = _fields(visit, _EXAMPLE | defaults if unmeasured else defaults)
    return _render(visit, fields, unmeasured)


def _fields(visit: Visit, defaults: dict[str, str]) -> Fields:
    return Fields(QueryParams({"target": _TARGET, **defaults, **visit.query.values}))


def _render(visit: Visit, fields: Fields, unmeasured: bool = False) -> Response:
    shown = {"fields": fields, "methods": METHODS, "unmeasured": unmeasured}
    try:
        plan = _plan(visit, fields)
    except DemurError as error:
        return visit.render("plan.html", error, plan=None, **shown)
    return visit.render("plan.html", None, plan=plan, chart=_chart(plan), **shown)


def _plan(visit: Visit, fields: Fields) -> Plan:
    request = PlanRequest(
        target=fields.share("target", "Target accuracy"),
        m=fields.share("m", "Skip rate"),
        mu=fields.share("mu", "Accuracy of an answer"),
        alpha=fields.share("alpha", "Greedy share"),
        method=fields.choice("method", "Method", METHODS),
        price=fields.number("price", "Price of a response", 0, MOST_PRICE),
        tasks=fields.integer("tasks", "Tasks", 1, MOST_TASKS) or 1,
    )
    if request.price is None:
        # Without a price the count has no effect, and fixing it lets the cached plan be reused.
        request = replace(request, tasks=1)
    if request.target in (None, 0, 1):
        raise InvalidInput("Give a target accuracy above 0% and below 100%.")
    if visit.url_project is not None:
        return plans.for_project(visit.runtime, visit.project, request)
    classes = fields.integer("classes", "Classes", 2, limits.CLASSES)
    if None in (classes, request.m, request.mu):
        raise InvalidInput("Give the number of classes, the accuracy and the skip rate.")
    return plans.make(replace(request, classes=classes))


def _chart(plan: Plan) -> Chart:
    skipping = [(point.responses, point.accuracy) for point in plan.curve]
    forced = [(p.responses, p.forced_accuracy) for p in plan.curve if p.forced_accuracy is not None]
    name = "Workers may skip" if forced else "Expected accuracy"
    return Chart(
        count_axis(plan.curve[-1].responses),
        share_axis([plan.target or 1, *(accuracy for _, accuracy in [*skipping, *forced])]),
        [Series(name, skipping), Series("Forced to answer, majority vote", forced)],
    )
