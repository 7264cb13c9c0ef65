"""`demur plan`: how many responses to buy."""

import json
import sys
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import TypeAdapter

from demur.cli.remote import Key, Url
from demur.cli.terminal import say
from demur.client import Client
from demur.core.errors import InvalidInput
from demur.core.fitting.registry import Method
from demur.core.planning import Plan, PlanRequest, make_plan
from demur.formats.answers.gold import scheme_in_file
from demur.web.wording import count

_task = partial(typer.Option, rich_help_panel="The task")
_crowd = partial(typer.Option, rich_help_panel="The crowd")
_aim = partial(typer.Option, rich_help_panel="The aim")

# The size of the curve on a terminal, by eye.
_CURVE_ROWS, _BAR_WIDTH = 12, 24


def command(
    microtasks: Annotated[int | None, _task(help="N yes/no microtasks, for 2^N classes.")] = None,
    classes: Annotated[int | None, _task(help="M classes, asked in the fewest microtasks.")] = None,
    scheme: Annotated[Path | None, _task(help="A scheme, as JSON.")] = None,
    project: Annotated[
        str | None,
        _task(
            "--project",
            "-p",
            metavar="ID",
            help="A project of a running service, to plan from its responses and its audit.",
        ),
    ] = None,
    m: Annotated[float | None, _crowd("--m", help="An honest worker's skip rate, 0 to 1.")] = None,
    mu: Annotated[
        float | None, _crowd(help="Their accuracy when they do not skip, 0 to 1.")
    ] = None,
    alpha: Annotated[float | None, _crowd(help="The share of responses that are greedy.")] = None,
    responses: Annotated[
        int | None, _aim(help="Responses per task, to find the accuracy of.")
    ] = None,
    target: Annotated[
        float | None, _aim(help="Find the fewest responses for this accuracy.")
    ] = None,
    price: Annotated[float | None, _aim(help="The price of one response.")] = None,
    tasks: Annotated[int, _aim(help="The number of tasks to price.")] = 1,
    method: Annotated[
        Method | None, typer.Option(help="By default adaptive, or the scheme's own default.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON on a terminal too.")] = False,
    url: Url = None,
    key: Key = None,
) -> None:
    """Work out how many responses a task needs. Prints JSON when piped, and else a summary.

    For example: demur plan --classes 8 --m 0.5 --mu 0.8 --target 0.95
    """
    question: dict[str, Any] = {
        "microtasks": microtasks,
        "classes": classes,
        "m": m,
        "mu": mu,
        "alpha": alpha,
        "method": method,
        "responses": responses,
        "target": target,
        "price": price,
        "tasks": tasks,
    }
    if project is None:
        plan = make_plan(PlanRequest(scheme=scheme_in_file(scheme) if scheme else None, **question))
    elif scheme:
        raise InvalidInput("The project has its own scheme. Leave out --scheme.")
    else:
        with Client(url, key) as client:
            plan = TypeAdapter(Plan).validate_python(client.plan(project=project, **question))
    if as_json or not sys.stdout.isatty():
        say(json.dumps(asdict(plan), indent=2))
    else:
        say(*_summary(plan, tasks))


def _summary(plan: Plan, tasks: int) -> Iterator[str]:
    if plan.responses is not None:
        total = "" if tasks == 1 else f", {plan.responses * tasks:,} in all"
        accuracy = (
            f"{plan.accuracy:.2f} ± {plan.error:.2f}" if plan.present else f"{plan.accuracy:.4f}"
        )
        yield f"{count(plan.responses, 'response')} a task{total}: accuracy {accuracy}."
    elif plan.ceiling is not None:
        yield f"The target is out of reach. Accuracy levels off at about {plan.ceiling:.3f}."
    else:
        yield f"The target is out of reach. The best accuracy found is {plan.accuracy:.4f}."
    chooses = plan.method == "adaptive" and plan.strategy
    yield f"Method: {plan.method}" + (f", expected to choose {plan.strategy}." if chooses else ".")
    if plan.cost is not None:
        yield f"Cost: {_money(plan.cost)} " + ("a task." if tasks == 1 else f"for {tasks:,} tasks.")
    if plan.forced.responses is not None:
        yield _describe_forced(plan, plan.forced.responses)
    yield ""
    yield from _curve(plan)
    yield ""
    yield plan.explanation
    yield from plan.warnings


def _describe_forced(plan: Plan, needed: int) -> str:
    cost = "" if plan.forced.cost is None else f", costing {_money(plan.forced.cost)}"
    text = f"Forcing answers would take {count(needed, 'response')}{cost}."
    if not plan.saving:
        return text
    if plan.saving > 0:
        return f"{text} Allowing skips saves {plan.saving:.0%}."
    return f"{text} This plan takes {-plan.saving:.0%} more."


def _curve(plan: Plan) -> Iterator[str]:
    has_forced = any(point.forced_accuracy is not None for point in plan.curve)
    yield "responses  accuracy" + "  if forced" * has_forced
    every = -(-len(plan.curve) // _CURVE_ROWS) if len(plan.curve) > 2 * _CURVE_ROWS else 1
    for row, point in enumerate(plan.curve, 1):
        marks = " <- plan" * (point.responses == plan.responses)
        if plan.present and point.responses == plan.present.responses:
            marks += " <- now"
        if marks or row == 1 or row % every == 0:
            forced = "" if point.forced_accuracy is None else f"{point.forced_accuracy:.3f}"
            cell, bar = f"  {forced:>9}" * has_forced, "#" * round(point.accuracy * _BAR_WIDTH)
            yield f"{point.responses:>9,}  {point.accuracy:>8.3f}{cell}  {bar}{marks}"


def _money(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 0.1 else f"{amount:.2g}"
