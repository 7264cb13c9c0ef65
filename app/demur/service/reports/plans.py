"""Plans, from stated rates or from a project's own responses."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from threading import BoundedSemaphore
from typing import Any

from demur.core.errors import Conflict, InvalidInput, Unavailable, quote
from demur.core.fitting.labels import DECIMALS
from demur.core.planning import Pilot, Plan, PlanRequest, make_plan, plan_project
from demur.core.planning.pilot import affordable_responses
from demur.core.simulation.run import require_classes
from demur.service.fits import refits
from demur.service.reports import progress
from demur.service.reports.progress import ProgressReport
from demur.service.runtime import Runtime
from demur.store import snapshots, tasks
from demur.store.checking import audits
from demur.store.projects import Project

# A judgement: a plan can take a core for seconds, and a few hundred megabytes.
_PLANNERS = BoundedSemaphore(2)
# Few may wait, and not for long, since each holds a thread that other requests need.
_PLACES = BoundedSemaphore(8)
_WAIT_SECONDS = 10
_RATES = ("m", "mu", "alpha")
# A judgement: a sample has this many tasks, however many responses each has.
_FEWEST_TASKS = 20

_WHAT_IF = (
    "This is a what-if plan, from rates and not from the project's own responses or audit. It "
    "takes every worker and task to be alike. Real crowds fail together on hard tasks, so they can "
    "level off far below this curve. Give no rates to plan from the responses."
)


@lru_cache(maxsize=32)
def make(request: PlanRequest) -> Plan:
    with _turn_to_plan():
        return make_plan(request)


def for_project(runtime: Runtime, project: Project, request: PlanRequest) -> Plan:
    """Plan from the project's responses. Given a rate, plan for a crowd of such rates instead."""
    for field in ("scheme", "microtasks", "classes"):
        if getattr(request, field) is not None:
            raise InvalidInput(f"The project has its own scheme. Leave out {field}.", field=field)
    require_classes(project.scheme, "planner", field="project")
    given = {name: rate for name in _RATES if (rate := getattr(request, name)) is not None}
    request = replace(request, scheme=project.scheme, settings=project.settings)
    if len(given) < len(_RATES):
        report = progress.current(runtime, project)
        request = replace(request, **_rates(project, report) | given)
        if request.m is None or request.mu is None:
            raise _unmeasured(project)
        if not given:
            with _turn_to_plan():
                return plan_project(request, _pilot(runtime, project, report))
    plan = make(request)
    return replace(plan, warnings=(*plan.warnings, _WHAT_IF))


def can_be_measured(runtime: Runtime, project: Project) -> bool:
    """Whether the project can be planned without being given rates."""
    return _rates(project, progress.current(runtime, project))["mu"] is not None


def _rates(project: Project, report: ProgressReport) -> dict[str, Any]:
    """m, μ and α, each None where the project's responses cannot tell."""
    measured = report.crowd["measured"]
    m, mu, alpha = measured["skip_rate"], measured["accuracy"], measured["greedy_share"]
    if m and alpha:
        # The skip rate is over all answers, and only the honest responses hold skips.
        m = round(m / max(1 - alpha, m), DECIMALS)
    if mu is None and _audit_size(report) and report.expected_accuracy is not None:
        # No task has a second response, so a label is right when all of its answers are.
        mu = round(report.expected_accuracy ** (1 / len(project.scheme.microtasks)), DECIMALS)
    return {"m": m, "mu": mu, "alpha": alpha}


def _audit_size(report: ProgressReport) -> int:
    if report.done_audit is None or report.out_of_date:
        return 0
    return report.done_audit.result.checked - report.done_audit.result.cannot_tell


def _pilot(runtime: Runtime, project: Project, report: ProgressReport) -> Pilot:
    answered = max(project.tasks - report.counts.no_answers - report.counts.predicted, 1)
    affordable = affordable_responses(project.scheme) / max(project.responses, 1)
    share = max(affordable, _FEWEST_TASKS / answered)
    with refits.reading(runtime, project) as (tx, fitted):
        keys = set(tasks.sample_answered(tx, project.pk, share))
        # An audit's tasks are a random sample too, and the only ones that show shared mistakes.
        drawn = sorted(audits.drawn(tx, project.pk, None))
        keys.update(tasks.keys_of(tx, drawn[:: len(drawn) // (len(keys) + 1) + 1]))
        responses = snapshots.of_tasks(tx, fitted.project, sorted(keys, key=lambda key: key.id))
    if not responses.lengths.any():
        raise _unmeasured(project)
    return Pilot(fitted.fit, responses, report.expected_accuracy, _audit_size(report))


def _unmeasured(project: Project) -> Conflict:
    return Conflict(
        f"The crowd of {quote(project.id)} cannot be measured yet. Collect two or more responses "
        "to some tasks, audit its labels, or give m and mu.",
        field="project",
    )


@contextmanager
def _turn_to_plan() -> Iterator[None]:
    with _holding(_PLACES, 0), _holding(_PLANNERS, _WAIT_SECONDS):
        yield


@contextmanager
def _holding(semaphore: BoundedSemaphore, patience: float) -> Iterator[None]:
    if not semaphore.acquire(timeout=patience):
        raise Unavailable("Too many plans are being worked out. Try again in a few seconds.")
    try:
        yield
    finally:
        semaphore.release()
