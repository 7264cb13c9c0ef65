"""The methods side by side, and the switch between them."""

from fastapi import Response

from demur.core.fitting.settings import METHODS
from demur.service import projects
from demur.service.reports import comparisons
from demur.web.routing import make_router
from demur.web.visits import Visiting, go_to

router = make_router()


@router.get("/methods")
def methods_page(visit: Visiting) -> Response:
    compared = comparisons.current(visit.runtime, visit.project)
    method = visit.project.settings.method
    scores = compared.comparison.scores if compared.comparison else ()
    better = [score for score in scores if method in score.beats]
    return visit.show(
        "methods.html",
        compared=compared,
        methods=METHODS,
        in_use=METHODS.index(method),
        better=max(better, key=lambda score: score.right, default=None),
    )


@router.post("/methods")
def switch_method(visit: Visiting) -> Response:
    projects.change(visit.runtime, visit.project, {"method": visit.form.typed("method")})
    return go_to(visit.url("/methods", done="method"))
