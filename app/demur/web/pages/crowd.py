"""The crowd's page: its estimates, its response lengths, and how it changed over past runs."""

from collections.abc import Sequence
from typing import Any

from fastapi import Response

from demur.service.fits import runs
from demur.service.reports import crowd
from demur.store.runs import Run
from demur.web.charts import Chart, Series, category_axis, count_axis, share_axis
from demur.web.routing import make_router
from demur.web.visits import CurrentVisit

router = make_router()

_RUNS_SHOWN = 20  # in the chart of past runs, by eye
_MEASURES = {"accuracy": "Accuracy", "skip_rate": "Skip rate", "greedy_share": "Greedy share"}


@router.get("/crowd")
def crowd_page(visit: CurrentVisit) -> Response:
    found = crowd.current(visit.runtime, visit.project)
    latest = runs.page(visit.runtime, visit.project, None, _RUNS_SHOWN, None).items
    past = [run for run in reversed(latest) if run.crowd and run.crowd["responses"]]
    return visit.render(
        "crowd.html", crowd=found, lengths=_lengths(found), runs=past, history=_history(past)
    )


def _lengths(found: dict[str, Any]) -> Chart:
    observed, fitted = found["lengths"], found["fitted_lengths"] or []
    return Chart(
        category_axis([str(n) for n in range(len(observed))]),
        count_axis(max([*observed, *fitted])),
        [
            Series("Observed", list(enumerate(observed))),
            Series("Fitted", list(enumerate(fitted))),
        ],
    )


def _history(past: Sequence[Run]) -> Chart | None:
    if len(past) < 2:
        return None
    measured = [run.crowd["measured"] for run in past if run.crowd]
    series = [
        Series(name, [(i, m[field]) for i, m in enumerate(measured) if m[field] is not None])
        for field, name in _MEASURES.items()
    ]
    return Chart(category_axis([str(run.pk) for run in past]), share_axis([0]), series)
