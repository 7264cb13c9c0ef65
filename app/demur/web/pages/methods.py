"""The methods side by side, and the switch between them."""

from fastapi import Response

from demur.core.fitting.fit import definition_of
from demur.core.fitting.registry import METHODS
from demur.service import projects
from demur.service.reports import comparisons
from demur.web.routing import make_router
from demur.web.visits import CurrentVisit, redirect

router = make_router()


@router.get("/methods")
def methods_page(visit: CurrentVisit) -> Response:
    compared = comparisons.current(visit.runtime, visit.project)
    method = visit.project.settings.method
    scores = compared.comparison.scores if compared.comparison else {}
    better = [name for name in METHODS if name in scores and method in scores[name].beats]
    return visit.render(
        "methods.html",
        compared=compared,
        methods={name: definition_of(name).summary for name in METHODS},
        better=max(better, key=lambda name: scores[name].right, default=None),
    )


@router.post("/methods")
def switch_method(visit: CurrentVisit) -> Response:
    projects.change(visit.runtime, visit.project, {"method": visit.form.raw("method")})
    return redirect(visit.url("/methods", done="method"))
