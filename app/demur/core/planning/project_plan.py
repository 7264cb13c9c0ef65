"""A plan for a project, from the responses that it has."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from demur.core.data.responses import NO_GOLD
from demur.core.data.scheme import SKIP
from demur.core.fitting.labels import DECIMALS, NO_LABEL
from demur.core.fitting.settings import FitSettings
from demur.core.planning.by_pilot import SEED, PilotForecast
from demur.core.planning.by_simulation import with_guesses
from demur.core.planning.pilot import Pilot
from demur.core.planning.plan import Forced, Plan, Point, Present, cost_of, rounded_up
from demur.core.planning.request import PlanRequest, checked_scenario
from demur.core.theory.accuracy import MOST_RESPONSES

# Judgements: a plan warns when it looks this many times past the present number of responses, when
# this share of the tasks has no label, and when it rests on fewer tasks than this.
_FAR = 4
_NOTABLY_UNLABELLED = 0.01
_FEW_TASKS = 50
# By eye: the curve has a point for every W if that makes no more than this many.
_MOST_POINTS = 60


def plan_project(request: PlanRequest, pilot: Pilot) -> Plan:
    """The plan for a pilot that has at least one label. The request's rates are only reported."""
    scenario = checked_scenario(
        replace(request, scheme=pilot.fit.scheme, settings=pilot.fit.settings)
    )
    pilot = pilot.in_fixed_order()
    forecast, forcing = PilotForecast(pilot, pilot.responses, scenario.settings), _forcing(pilot)

    W = request.responses if request.target is None else forecast.fewest(request.target)
    steps = _steps(pilot.present, W)
    shown = W or steps[-1]
    accuracy, ceiling = forecast.at(shown), forecast.at(max(MOST_RESPONSES, pilot.present)).value
    needed = forcing.fewest(request.target or accuracy.value) if forcing else None
    return Plan(
        responses=W,
        accuracy=round(accuracy.value, DECIMALS),
        error=rounded_up(accuracy.error),
        target=request.target,
        reachable=W is not None,
        method=scenario.settings.method,
        strategy=forecast.strategy,
        cost=cost_of(request, W),
        saving=round(1 - W / needed, DECIMALS) if W and needed else None,
        forced=Forced(_accuracy(forcing, shown), needed, cost_of(request, needed)),
        computed_by="simulation",
        explanation=_explain(pilot, forecast),
        warnings=tuple(_warnings(pilot, W, ceiling)),
        classes=scenario.M,
        microtasks=scenario.N,
        m=scenario.m,
        mu=scenario.mu,
        alpha=scenario.alpha,
        curve=tuple(_point(forecast, forcing, step) for step in steps),
        present=Present(pilot.present, round(pilot.accuracy, DECIMALS), pilot.audit_size > 0),
        ceiling=round(ceiling, DECIMALS),
    )


def _forcing(pilot: Pilot) -> PilotForecast | None:
    """A majority vote with a guess in place of each skip, if anybody skips."""
    if not (pilot.responses.answers == SKIP).any():
        return None
    forced = with_guesses(pilot.fit.scheme, pilot.responses, np.random.default_rng(SEED + 1))
    return PilotForecast(pilot, forced, FitSettings("majority"))


def _steps(present: int, W: int | None) -> list[int]:
    """The curve runs past both numbers, far enough to show it level off."""
    last = min(max(10, 3 * present, (W or 0) * 3 // 2), MOST_RESPONSES)
    spaced = np.geomspace(1, last, _MOST_POINTS).round().astype(int).tolist()
    return sorted({*(spaced if last > _MOST_POINTS else range(1, last + 1)), present, W or 1})


def _accuracy(forecast: PilotForecast | None, W: int) -> float | None:
    return round(forecast.at(W).value, DECIMALS) if forecast else None


def _point(forecast: PilotForecast, forcing: PilotForecast | None, W: int) -> Point:
    at = forecast.at(W)
    return Point(W, round(at.value, DECIMALS), rounded_up(at.error), _accuracy(forcing, W))


def _explain(pilot: Pilot, forecast: PilotForecast) -> str:
    source = f"an audit of {pilot.audit_size:,}" if pilot.audit_size else "the workers' agreement"
    fewer = " Fewer were tried by leaving some out at random." if pilot.present > 1 else ""
    return (
        f"From the project's own responses: about {pilot.present:,} a task, with "
        f"{pilot.accuracy:.1%} of labels right, going by {source}.{fewer} More are forecast from "
        "how far workers err on the same tasks: a correlation of "
        f"{forecast.levelling.correlation:.2f}."
    )


def _warnings(pilot: Pilot, W: int | None, ceiling: float) -> Iterator[str]:
    if W is None:
        yield (
            f"More responses level off at about {ceiling:.1%}, since workers go wrong on the same "
            "tasks. To get further, have an expert review the least sure labels, or make the "
            "questions and instructions clearer."
        )
    if not pilot.audit_size:
        yield (
            "This plan is unchecked. Agreement cannot show the mistakes that workers share, so it "
            "may promise far too much. Audit the labels, and plan again."
        )
    if pilot.present == 1:
        yield (
            "Most tasks have one response, which cannot show how far workers err together. The "
            "plan leans on what is typical of public crowds. Collect three a task, and plan again."
        )
    elif W and _FAR * pilot.present < W:
        yield (
            f"{W:,} responses a task are far beyond the {pilot.present:,} that the project has. "
            "Collect some of them, and plan again. Reviewing the least sure labels may cost less."
        )
    if (judged := int(pilot.judged.sum())) < _FEW_TASKS:
        yield f"The plan is only a rough guide, since it rests on few tasks: {judged}."
    seen = (pilot.responses.per_task > 0) & (pilot.responses.known == NO_GOLD)
    share = np.mean(pilot.labels[seen] == NO_LABEL) if seen.any() else 0.0
    if share >= _NOTABLY_UNLABELLED:
        yield f"Everybody has skipped {share:.0%} of the tasks. The accuracy leaves those out."
