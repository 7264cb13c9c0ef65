"""Whether a project's labels can be trusted, in a sentence."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from demur.core.quality.comparison import clopper_pearson
from demur.service.reports.gold_check import GoldCheck
from demur.service.task_index.queries import Progress
from demur.store.projects import Project
from demur.web.wording import count, percent

USUAL_TARGET = 0.95
_MOSTLY_RIGHT = 0.8
_FEWEST_RESPONSES = 30
# Across the 95% interval of the crowd's accuracy.
_WIDEST_INTERVAL = 0.25


class Verdict(NamedTuple):
    tone: Literal["good", "fair", "poor", "unknown"]
    headline: str
    reason: str
    in_hundred: int | None = None
    """How many labels are expected to be right, where that can be said."""


def target_of(project: Project) -> float:
    return project.collection.target_confidence or USUAL_TARGET


def judge(project: Project, progress: Progress, crowd: dict[str, Any], gold: GoldCheck) -> Verdict:
    expected = progress.mean_confidence
    if expected is None:
        return _without_labels(project, progress)
    claimed = min(gold.confidence, target_of(project))
    if gold.tasks and clopper_pearson(gold.right, gold.tasks)[1] < claimed:
        return Verdict(
            "poor",
            "The labels are less sure than they look",
            f"The crowd gets only {gold.right:,} of {count(gold.tasks, 'gold task')} right, while "
            f"it is {percent(gold.confidence)} sure of them. Either workers share a mistake, or "
            "some gold is wrong.",
        )
    return _too_little(crowd, expected) or _by_confidence(project, expected)


def _without_labels(project: Project, progress: Progress) -> Verdict:
    if not project.tasks:
        return Verdict("unknown", "No tasks yet", "Add things to classify, or bring in answers.")
    if progress.catching_up:
        return Verdict("unknown", "Still counting", "The labels are being worked out.")
    if progress.gold == project.tasks:
        return Verdict("unknown", "Every task is gold", "There is nothing for the crowd to label.")
    return Verdict("unknown", "No labels yet", "A task gets its label with its first answer.")


def _too_little(crowd: dict[str, Any], expected: float) -> Verdict | None:
    interval = crowd["intervals"]["accuracy"]
    if crowd["measured"]["accuracy"] is None:
        reason = "Nothing checks the answers yet: that takes a second response to a task, or gold."
    elif crowd["responses"] < _FEWEST_RESPONSES:
        reason = f"With {count(crowd['responses'], 'response')}, confidence is only a rough guide."
    # A poor crowd has a wide interval however much it says, and waiting would not mend that.
    elif expected >= _MOSTLY_RIGHT and interval and interval[1] - interval[0] > _WIDEST_INTERVAL:
        reason = (
            f"Workers may be right anywhere from {percent(interval[0])} to {percent(interval[1])} "
            "of the time, so confidence is only a rough guide."
        )
    else:
        return None
    return Verdict("unknown", "Too early to tell", reason)


def _by_confidence(project: Project, expected: float) -> Verdict:
    target = target_of(project)
    # Rounded down, so that the figure never seems to meet a target that it misses.
    right = int(100 * expected)
    reason = f"About {right} in 100 are expected to be right"
    if expected < _MOSTLY_RIGHT:
        return Verdict("poor", "The labels cannot be trusted yet", f"{reason}.", right)
    if expected < target:
        reason += f", short of the target of {100 * target:g}%."
        return Verdict("fair", "The labels are mostly right", reason, right)
    reason += f", which meets the target of {100 * target:g}%."
    return Verdict("good", "The labels can be trusted", reason, right)
