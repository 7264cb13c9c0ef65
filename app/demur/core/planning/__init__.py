"""How many responses a task needs, and what allowing skips saves."""

from demur.core.planning.plan import Plan, make_plan
from demur.core.planning.request import PlanRequest

__all__ = ["Plan", "PlanRequest", "make_plan"]
