"""What to do next about a project, the most useful first."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from demur.service.reports.worker_list import WorkerList
from demur.service.task_index.queries import Progress
from demur.web.verdict import Verdict, target_of
from demur.web.visits import Visit
from demur.web.wording import count, in_percent

_ENOUGH_GOLD = 20


class Step(NamedTuple):
    action: str
    why: str
    url: str | None
    """None where the page is for admins, and the visitor is not one."""


def next_steps(
    visit: Visit,
    verdict: Verdict,
    progress: Progress,
    crowd: dict[str, Any],
    workers: WorkerList | None,
) -> Iterator[Step]:
    if progress.mean_confidence is None:
        yield from _to_start(visit, progress)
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
        yield Step("Collect more responses", why, _for_admin(visit, "/collect"))
    elif verdict.tone in ("fair", "poor"):
        most = visit.project.collection.max_responses
        why = f"Collection stops at {most:,} a task. See how many would reach the target."
        yield Step("Plan more responses", why, visit.url("/plan"))
    if verdict.tone == "fair" and progress.histogram[-1]:
        least = in_percent(target_of(visit.project))
        why = f"Only those that are at least {least}% sure."
        yield Step("Download the surest labels", why, visit.url("/download", least=least))
    if progress.gold < _ENOUGH_GOLD:
        why = "Agreement cannot reveal a mistake that workers share. Known answers can."
        yield Step("Set some tasks as gold", why, visit.url("/labels"))
    else:
        why = "See how each method does on gold that it was not given."
        yield Step("Check the labels against gold", why, visit.url("/methods"))


def _to_start(visit: Visit, progress: Progress) -> Iterator[Step]:
    if progress.catching_up:
        return
    collect = _for_admin(visit, "/collect")
    if progress.gold == visit.project.tasks:
        yield Step("Add tasks", "Paste texts, or the addresses of images or sounds.", collect)
    else:
        yield Step("Hand out a labelling link", "Anyone who opens it can start at once.", collect)
    why = "From a spreadsheet, or a labelling platform’s export."
    yield Step("Import answers", why, _for_admin(visit, "/import"))
    yield Step("Plan the work", "See how many responses each task will take.", visit.url("/plan"))


def _for_admin(visit: Visit, page: str) -> str | None:
    return visit.url(page) if visit.is_admin else None
