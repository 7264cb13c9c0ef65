"""How many responses a task needs, and what allowing skips saves. Start at `plan.make_plan`.

It checks a `request`, then forecasts accuracy `by_formula` or, failing that, `by_simulation`.
"""

from demur.core.planning.plan import Plan, make_plan
from demur.core.planning.request import PlanRequest

__all__ = ["Plan", "PlanRequest", "make_plan"]
