"""What a project's overview says: whether its labels can be trusted, and what to do next."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from demur.core.checking.intervals import clopper_pearson
from demur.service.reports.gold_check import GoldCheck
from demur.service.reports.worker_list import WorkerList
from demur.service.task_index.queries import Progress
from demur.store.projects import Project
from demur.web.visits import Visit
from demur.web.wording import count, in_percent, percent

# These are judgements, in round numbers. None was fitted to data.
_DEFAULT_TARGET = 0.95
_MOSTLY_RIGHT = 0.8
_MIN_RESPONSES = 30
_MAX_CI_WIDTH = 0.25  # of the 95% interval of the crowd's accuracy
_ENOUGH_GOLD = 20


class Verdict(NamedTuple):
    tone: Literal["good", "fair", "poor", "unknown"]
    headline: str
    reason: str
    in_hundred: int | None = None
    """How many labels are expected to be right, where that can be said."""


class Step(NamedTuple):
    action: str
    why: str
    url: str | None
    """None where the page is for admins, and the user is not one."""


def _target(project: Project) -> float:
    return project.collection.target_confidence or _DEFAULT_TARGET


def judge(project: Project, progress: Progress, crowd: dict[str, Any], gold: GoldCheck) -> Verdict:
    """The verdict on the labels: from gold if it contradicts them, and else from confidence."""
    expected = progress.mean_confidence
    if expected is None:
        return _without_labels(project, progress)
    claimed = min(gold.confidence, _target(project))
    if gold.tasks and clopper_pearson(gold.right, gold.tasks)[1] < claimed:
        return Verdict(
            "poor",
            "The labels are less sure than they look",
            f"The crowd gets only {gold.right:,} of {count(gold.tasks, 'gold task')} right, while "
            f"it is {percent(gold.confidence)} sure of them. Either workers share a mistake, or "
            "some gold is wrong.",
        )
    return _too_early(crowd, expected) or _by_confidence(project, expected)


def _without_labels(project: Project, progress: Progress) -> Verdict:
    if not project.tasks:
        return Verdict("unknown", "No tasks yet", "Add things to classify, or bring in answers.")
    if progress.catching_up:
        return Verdict("unknown", "Still counting", "The labels are being worked out.")
    if progress.gold == project.tasks:
        return Verdict("unknown", "Every task is gold", "There is nothing for the crowd to label.")
    return Verdict("unknown", "No labels yet", "A task gets its label with its first answer.")


def _too_early(crowd: dict[str, Any], expected: float) -> Verdict | None:
    interval = crowd["intervals"]["accuracy"]
    if crowd["measured"]["accuracy"] is None:
        reason = "Nothing checks the answers yet: that takes a second response to a task, or gold."
    elif crowd["responses"] < _MIN_RESPONSES:
        reason = f"With {count(crowd['responses'], 'response')}, confidence is only a rough guide."
    # Only for a good crowd: a poor one's interval stays wide however many responses it gives.
    elif expected >= _MOSTLY_RIGHT and interval and interval[1] - interval[0] > _MAX_CI_WIDTH:
        reason = (
            f"Workers may be right anywhere from {percent(interval[0])} to {percent(interval[1])} "
            "of the time, so confidence is only a rough guide."
        )
    else:
        return None
    return Verdict("unknown", "Too early to tell", reason)


def _by_confidence(project: Project, expected: float) -> Verdict:
    target = _target(project)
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


def next_steps(
    visit: Visit,
    verdict: Verdict,
    progress: Progress,
    crowd: dict[str, Any],
    workers: WorkerList | None,
) -> Iterator[Step]:
    """What to do next about a project, the most useful first."""
    if progress.mean_confidence is None:
        yield from _first_steps(visit, progress)
        return
    if verdict.tone == "good":
        yield Step("Download the labels", "Each comes with its confidence.", visit.url("/download"))
    if advice := crowd.get("advice"):
        why = advice["reason"].replace('"', "")
        yield Step("Switch to a better method", why, visit.url("/methods"))
    # Bayes already gives a greedy worker's answers next to no weight.
    if workers and workers.greedy_and_counted and visit.project.settings.method != "bayes":
        why = f"{count(workers.greedy_and_counted, 'worker seems', 'workers seem')} to be guessing."
        yield Step("Review likely greedy workers", why, visit.url("/workers", only="greedy"))
    if progress.open:
        why = f"{count(progress.open, 'task is', 'tasks are')} not finished yet."
        yield Step("Collect more responses", why, _admin_url(visit, "/collect"))
    elif verdict.tone in ("fair", "poor"):
        most = visit.project.collection.max_responses
        why = f"Collection stops at {most:,} a task. See how many would reach the target."
        yield Step("Plan more responses", why, visit.url("/plan"))
    if verdict.tone == "fair" and progress.histogram[-1]:
        least = in_percent(_target(visit.project))
        why = f"Only those that are at least {least}% sure."
        yield Step("Download the surest labels", why, visit.url("/download", least=least))
    if progress.gold < _ENOUGH_GOLD:
        why = "Agreement cannot reveal a mistake that workers share. Known answers can."
        yield Step("Set some tasks as gold", why, visit.url("/labels"))
    else:
        why = "See how each method does on gold that it was not given."
        yield Step("Check the labels against gold", why, visit.url("/methods"))


def _first_steps(visit: Visit, progress: Progress) -> Iterator[Step]:
    if progress.catching_up:
        return
    collect = _admin_url(visit, "/collect")
    if progress.gold == visit.project.tasks:
        yield Step("Add tasks", "Paste texts, or the addresses of images or sounds.", collect)
    else:
        yield Step("Hand out a labelling link", "Anyone who opens it can start at once.", collect)
    why = "From a spreadsheet, or a labelling platform’s export."
    yield Step("Import answers", why, _admin_url(visit, "/import"))
    yield Step("Plan the work", "See how many responses each task will take.", visit.url("/plan"))


def _admin_url(visit: Visit, page: str) -> str | None:
    return visit.url(page) if visit.is_admin else None
