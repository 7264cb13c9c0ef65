"""How many responses a task needs, and what allowing skips saves.

For a crowd that is described by its rates, start at `plan.make_plan`. It checks a `request`, then
forecasts accuracy `by_formula` or, failing that, `by_simulation`. For a project's own responses,
start at `project_plan.plan_project`, which forecasts `by_pilot`.
"""

from demur.core.planning.pilot import Pilot
from demur.core.planning.plan import Plan, make_plan
from demur.core.planning.project_plan import plan_project
from demur.core.planning.request import PlanRequest

__all__ = ["Pilot", "Plan", "PlanRequest", "make_plan", "plan_project"]
