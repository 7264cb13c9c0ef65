"""Plans, from stated rates or from a project's measured crowd."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from threading import BoundedSemaphore

from demur.core.errors import Conflict, InvalidInput, Unavailable, quote
from demur.core.fitting.labels import DECIMALS
from demur.core.planning import Plan, PlanRequest, make_plan
from demur.service.reports import crowd
from demur.service.runtime import Runtime
from demur.store.projects import Project

# A judgement: a plan can take a core for seconds, and a few hundred megabytes.
_PLANNERS = BoundedSemaphore(2)
# Few may wait, and not for long, since each holds a thread that other requests need.
_PLACES = BoundedSemaphore(8)
_WAIT_SECONDS = 10

_ALL_ALIKE = (
    "The plan takes every worker, task and microtask to be like the project's average. Real crowds "
    "fail together on hard tasks, so their accuracy can level off far below this curve. Check it "
    "against gold tasks."
)


@lru_cache(maxsize=32)
def make(request: PlanRequest) -> Plan:
    with _holding(_PLACES, 0), _holding(_PLANNERS, _WAIT_SECONDS):
        return make_plan(request)


def for_project(runtime: Runtime, project: Project, request: PlanRequest) -> Plan:
    """Plan with the project's scheme and settings. It supplies the rates that are not given."""
    for field in ("scheme", "microtasks", "classes"):
        if getattr(request, field) is not None:
            raise InvalidInput(f"The project has its own scheme. Leave out {field}.", field=field)
    m, mu, alpha = given = request.m, request.mu, request.alpha
    if None in given:
        measured = _measured_rates(runtime, project)
        m, mu, alpha = (b if a is None else a for a, b in zip(given, measured, strict=True))
    if m is None or mu is None:
        raise Conflict(
            f"The crowd of {quote(project.id)} cannot be measured yet. Collect two or more "
            "responses to some tasks, or give m and mu.",
            field="project",
        )
    plan = make(
        replace(request, scheme=project.scheme, settings=project.settings, m=m, mu=mu, alpha=alpha)
    )
    return replace(plan, warnings=(*plan.warnings, _ALL_ALIKE))


def _measured_rates(runtime: Runtime, project: Project) -> tuple[float | None, ...]:
    """m, μ and α, each None where the project's responses cannot tell."""
    measured = crowd.current(runtime, project)["measured"]
    m, alpha = measured["skip_rate"], measured["greedy_share"]
    if m and alpha:
        # The skip rate is over all answers, and only the honest responses hold skips.
        m = round(m / max(1 - alpha, m), DECIMALS)
    return m, measured["accuracy"], alpha


@contextmanager
def _holding(semaphore: BoundedSemaphore, patience: float) -> Iterator[None]:
    if not semaphore.acquire(timeout=patience):
        raise Unavailable("Too many plans are being worked out. Try again in a few seconds.")
    try:
        yield
    finally:
        semaphore.release()
