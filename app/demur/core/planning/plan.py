"""A plan: the responses to buy, the accuracy to expect, and what forcing answers would cost."""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

from demur.core import limits
from demur.core.errors import TooLarge
from demur.core.fitting.labels import DECIMALS
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import Strategy
from demur.core.planning.by_formula import ForcedFormulaForecast, FormulaForecast, why_no_formula
from demur.core.planning.by_simulation import ForcedSimulatedForecast, SimulatedForecast
from demur.core.planning.request import PlanRequest, Scenario, checked_scenario
from demur.core.theory.votes import Chance

# Judgements: a target is called unreachable only if this many responses to a task fall short of it,
# and `bayes` is suggested from this greedy share.
_ENOUGH_TO_RULE_OUT = 100
_NOTABLE_GREEDY_SHARE = 0.1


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
class Present:
    """Where a project stands now."""

    responses: int
    """To each task, on average."""
    accuracy: float
    audited: bool
    """Whether an audit has checked that accuracy."""


@dataclass(frozen=True)
class Plan:
    responses: int | None
    """W, for each task. None when the target cannot be reached."""
    accuracy: float
    """At W, or else the best on the curve."""
    error: float
    """A bound for a formula, half of a 95% interval for a simulation, or a project's margin."""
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
    present: Present | None = None
    """Only in a plan from a project's own responses, as is `ceiling`."""
    ceiling: float | None = None
    """The accuracy at which more responses level off."""


class Forecast(Protocol):
    """Accuracy against W. As in the paper, a task that nobody answers counts as a random pick."""

    @property
    def most(self) -> int:
        """The largest W that it can judge in time."""

    def at(self, W: int) -> Chance:
        """The accuracy, as precisely as it can be had."""

    def rough(self, W: int) -> Chance:
        """The accuracy, precisely enough to draw."""

    def fewest(self, target: float) -> int | None:
        """The smallest W that reaches the target without those random picks."""


class DecoderForecast(Forecast, Protocol):
    def steps(self, last: int) -> list[int]:
        """The values of W to draw, up to `last`."""

    def strategy(self, W: int) -> Strategy | None: ...

    def explain(self, W: int) -> str:
        """How the accuracy at W was found, in a sentence or two."""


def make_plan(request: PlanRequest) -> Plan:
    """The plan for `request`. Raises InvalidInput if it is incomplete, or too large to work out."""
    scenario = checked_scenario(request)
    uncovered = why_no_formula(scenario)
    forecast, forcing = _forecasts(scenario, uncovered)

    W = _responses(request, scenario, forecast)
    steps = _steps(forecast, W)
    shown = W or _best(forecast, steps)
    accuracy = forecast.at(shown)
    needed, unmatched = _forced_responses(request, scenario, forcing, W, accuracy)
    warnings = (
        None if W else _unreached_warning(scenario, request.target, forecast.most),
        _unanswered_warning(scenario, shown),
        unmatched,
        _method_warning(scenario),
    )
    return Plan(
        responses=W,
        accuracy=round(accuracy.value, DECIMALS),
        error=rounded_up(accuracy.error),
        target=request.target,
        reachable=W is not None,
        method=scenario.settings.method,
        strategy=forecast.strategy(shown),
        cost=cost_of(request, W),
        saving=round(1 - W / needed, DECIMALS) if W and needed else None,
        forced=Forced(
            round(forcing.at(shown).value, DECIMALS) if shown <= forcing.most else None,
            needed,
            cost_of(request, needed),
        ),
        computed_by="formula" if uncovered is None else "simulation",
        explanation=forecast.explain(shown),
        warnings=tuple(filter(None, warnings)),
        classes=scenario.M,
        microtasks=scenario.N,
        m=scenario.m,
        mu=scenario.mu,
        alpha=scenario.alpha,
        curve=tuple(_point(forecast, forcing, step) for step in steps),
    )


def _forecasts(scenario: Scenario, uncovered: str | None) -> tuple[DecoderForecast, Forecast]:
    """With skips allowed, and with answers forced."""
    if uncovered is None:
        return FormulaForecast(scenario), ForcedFormulaForecast(scenario)
    if scenario.M > limits.CLASSES:
        raise TooLarge(
            f"The formula does not cover {uncovered}, and {scenario.N} microtasks make too many "
            f"classes to simulate. Plan at most {limits.CLASSES.bit_length() - 1} microtasks.",
            field="microtasks",
        )
    forced = ForcedFormulaForecast if scenario.is_full_binary_code else ForcedSimulatedForecast
    return SimulatedForecast(scenario, uncovered), forced(scenario)


def _responses(request: PlanRequest, scenario: Scenario, forecast: Forecast) -> int | None:
    limit = (
        f"This plan needs a simulation, and at this size it can judge at most {forecast.most:,} "
        "responses to a task."
    )
    if request.target is None:
        if (request.responses or 0) > forecast.most:
            raise TooLarge(f"{limit} Ask for no more than that.", field="responses")
        return request.responses
    W = forecast.fewest(request.target)
    if W is None and forecast.most < _ENOUGH_TO_RULE_OUT and not scenario.is_uninformative:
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
    first, last = forecast.rough(steps[0]), forecast.rough(steps[-1])
    return steps[0] if first.value - first.error > last.value + last.error else steps[-1]


def _forced_responses(
    request: PlanRequest, scenario: Scenario, forcing: Forecast, W: int | None, accuracy: Chance
) -> tuple[int | None, str | None]:
    """The responses that forcing would take, or a warning that says why there is no figure."""
    goal = request.target or accuracy.value - scenario.guess_credit(W or 1)
    if request.target is None and 1 - goal < max(2 * accuracy.error, 1e-6):
        return None, "The accuracy is too close to 1 to compare with forcing. Give a target."
    if request.target is None and goal <= 1 / scenario.M + accuracy.error + 1e-9:
        return None, "The accuracy is no better than picking a class at random."
    needed = forcing.fewest(goal)
    if needed is None and W is not None:
        return None, f"Forced answers do not get there with {forcing.most:,} responses to a task."
    return needed, None


def _point(forecast: Forecast, forcing: Forecast, W: int) -> Point:
    accuracy = forecast.rough(W)
    forced = round(forcing.rough(W).value, DECIMALS) if forcing.most >= W else None
    return Point(W, round(accuracy.value, DECIMALS), rounded_up(accuracy.error), forced)


def cost_of(request: PlanRequest, W: int | None) -> float | None:
    if request.price is None or W is None:
        return None
    return round(request.price * W * request.tasks, 10)


def rounded_up(error: float) -> float:
    return float(math.ceil(error * 10**DECIMALS) / 10**DECIMALS)


def _unreached_warning(scenario: Scenario, target: float | None, most: int) -> str:
    if scenario.is_uninformative:
        return (
            f"An accuracy of {target} is not reached with any number of responses, since this "
            "crowd tells no more than guessing would."
        )
    return (
        f"An accuracy of {target} is not reached with up to {most:,} responses to a task, the "
        "most that this plan can judge. Lower the target, or improve the crowd."
    )


def _unanswered_warning(scenario: Scenario, W: int) -> str | None:
    if (credit := scenario.guess_credit(W)) < 0.001:
        return None
    return (
        f"{credit * scenario.M:.1%} of tasks will get no definitive answer, and so no label. The "
        f"accuracy counts a random pick for them, worth {credit:.3f}. A target is met without it."
    )


def _method_warning(scenario: Scenario) -> str | None:
    # With one microtask, a guess looks like an honest mistake to every method.
    if scenario.N == 1 or scenario.settings.method == "bayes" or scenario.is_uninformative:
        return None
    if scenario.alpha < _NOTABLE_GREEDY_SHARE:
        return None
    return 'With greedy workers, the method "bayes" often needs fewer responses. Plan it too.'
