"""A plan: the responses to buy, the accuracy to expect, and what forcing answers would cost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from demur.core import limits
from demur.core.errors import TooLarge
from demur.core.fitting.labels import DECIMALS
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import Strategy
from demur.core.planning import cautions
from demur.core.planning.by_formula import ForcedFormulaForecast, FormulaForecast, formula_gap
from demur.core.planning.by_simulation import ForcedSimulatedForecast, SimulatedForecast
from demur.core.planning.forecast import DecoderForecast, Forecast
from demur.core.planning.request import PlanRequest, Setting, checked_setting
from demur.core.theory.votes import Chance

# A target is not called unreachable unless this many responses to a task fall short of it.
_ENOUGH_TO_RULE_OUT = 100


@dataclass(frozen=True)
class Point:
    responses: int
    accuracy: float
    error: float
    forced_accuracy: float | None


@dataclass(frozen=True)
class Forced:
    """The same crowd made to guess in place of each skip, and decided by majority vote."""

    accuracy: float | None
    """With the plan's number of responses."""
    responses: int | None
    """The fewest that reach the target, or else that match the plan's accuracy."""
    cost: float | None


@dataclass(frozen=True)
class Plan:
    responses: int | None
    """W, for each task. None when the target cannot be reached."""
    accuracy: float
    """At W, or else the best on the curve."""
    error: float
    """A bound for a formula, and half of a 95% interval for a simulation."""
    target: float | None
    reachable: bool
    method: Method
    strategy: Strategy | None
    cost: float | None
    saving: float | None
    """The share of responses saved by allowing skips. Negative when forcing is cheaper."""
    forced: Forced
    computed_by: Literal["formula", "simulation"]
    explanation: str
    warnings: tuple[str, ...]
    classes: int
    microtasks: int
    m: float
    mu: float
    alpha: float
    curve: tuple[Point, ...]


def make_plan(request: PlanRequest) -> Plan:
    setting = checked_setting(request)
    gap = formula_gap(setting)
    forecast, forcing = _forecasts(setting, gap)

    W = _responses(request, setting, forecast)
    steps = _steps(forecast, W)
    shown = W or _best(forecast, steps)
    accuracy = forecast.at(shown)
    needed, unmatched = _forced_responses(request, setting, forcing, W, accuracy)
    warnings = (
        None if W else cautions.unreached(setting, request.target, forecast.most),
        cautions.unanswered(setting, shown),
        unmatched,
        cautions.better_method(setting),
    )
    return Plan(
        responses=W,
        accuracy=round(accuracy.value, DECIMALS),
        error=_rounded_up(accuracy.error),
        target=request.target,
        reachable=W is not None,
        method=setting.settings.method,
        strategy=forecast.strategy(shown),
        cost=_cost(request, W),
        saving=round(1 - W / needed, DECIMALS) if W and needed else None,
        forced=Forced(
            round(forcing.at(shown).value, DECIMALS) if shown <= forcing.most else None,
            needed,
            _cost(request, needed),
        ),
        computed_by="formula" if gap is None else "simulation",
        explanation=forecast.explain(shown),
        warnings=tuple(filter(None, warnings)),
        classes=setting.M,
        microtasks=setting.N,
        m=setting.m,
        mu=setting.mu,
        alpha=setting.alpha,
        curve=tuple(_point(forecast, forcing, step) for step in steps),
    )


def _forecasts(setting: Setting, gap: str | None) -> tuple[DecoderForecast, Forecast]:
    """With skips allowed, and with answers forced."""
    if gap is None:
        return FormulaForecast(setting), ForcedFormulaForecast(setting)
    if setting.M > limits.CLASSES:
        raise TooLarge(
            f"The formula does not cover {gap}, and {setting.N} microtasks make too many classes "
            f"to simulate. Plan at most {limits.CLASSES.bit_length() - 1} microtasks.",
            field="microtasks",
        )
    forced = ForcedFormulaForecast if setting.every_word_is_a_class else ForcedSimulatedForecast
    return SimulatedForecast(setting, gap), forced(setting)


def _responses(request: PlanRequest, setting: Setting, forecast: Forecast) -> int | None:
    limit = (
        f"This plan needs a simulation, and at this size it can judge at most {forecast.most:,} "
        "responses to a task."
    )
    if request.target is None:
        if (request.responses or 0) > forecast.most:
            raise TooLarge(f"{limit} Ask for no more than that.", field="responses")
        return request.responses
    W = forecast.fewest(request.target)
    if W is None and forecast.most < _ENOUGH_TO_RULE_OUT and not setting.is_hopeless:
        raise TooLarge(
            f"{limit} Those reach {forecast.at(forecast.most).value:.2f}. Lower the target, or try "
            "more with demur simulate and demur aggregate.",
            field="target",
        )
    return W


def _steps(forecast: DecoderForecast, W: int | None) -> list[int]:
    """The curve runs past W, to show what more responses would buy."""
    if W is None:
        return forecast.steps(forecast.most)
    return sorted({*forecast.steps(min(max(10, W * 3 // 2), forecast.most)), W})


def _best(forecast: Forecast, steps: list[int]) -> int:
    """The last step, unless the crowd is so poor that the first is better."""
    first, last = forecast.sketch(steps[0]), forecast.sketch(steps[-1])
    return steps[0] if first.value - first.error > last.value + last.error else steps[-1]


def _forced_responses(
    request: PlanRequest, setting: Setting, forcing: Forecast, W: int | None, accuracy: Chance
) -> tuple[int | None, str | None]:
    """The responses that forcing would take, or a warning that says why there is no figure."""
    goal = request.target or accuracy.value - setting.guessed(W or 1)
    if request.target is None and 1 - goal < max(2 * accuracy.error, 1e-6):
        return None, "The accuracy is too close to 1 to compare with forcing. Give a target."
    if request.target is None and goal <= 1 / setting.M + accuracy.error + 1e-9:
        return None, "The accuracy is no better than picking a class at random."
    needed = forcing.fewest(goal)
    if needed is None and W is not None:
        return None, f"Forced answers do not get there with {forcing.most:,} responses to a task."
    return needed, None


def _point(forecast: Forecast, forcing: Forecast, W: int) -> Point:
    accuracy = forecast.sketch(W)
    forced = round(forcing.sketch(W).value, DECIMALS) if forcing.most >= W else None
    return Point(W, round(accuracy.value, DECIMALS), _rounded_up(accuracy.error), forced)


def _cost(request: PlanRequest, W: int | None) -> float | None:
    if request.price is None or W is None:
        return None
    return round(request.price * W * request.tasks, 10)


def _rounded_up(error: float) -> float:
    return float(math.ceil(error * 10**DECIMALS) / 10**DECIMALS)
