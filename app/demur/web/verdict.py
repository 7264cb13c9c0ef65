"""A project's verdict in words, and what to do next. `service.reports.progress` decides it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from demur.formats.output.audit_report import ends
from demur.service.checking.audits import AuditReport
from demur.service.reports.progress import ProgressReport, against
from demur.service.reports.worker_list import WorkerList
from demur.service.task_index.queries import Progress
from demur.store.projects import Project
from demur.web.visits import Visit
from demur.web.wording import count, in_percent

Tone = Literal["good", "fair", "poor", "unknown"]

# For each place that an audit's interval can lie: the tone, the headline and the end of the reason.
_AUDITED: dict[str, tuple[Tone, str, str]] = {
    "meets_target": ("good", "The labels can be trusted", "which meets"),
    "inconclusive": ("fair", "The labels may or may not meet the target", "which spans"),
    "below_target": ("poor", "The labels fall short of the target", "which is below"),
}


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    reason: str
    in_hundred: int | None = None
    """How many labels are expected to be right, where only an unchecked estimate says so."""


class Step(NamedTuple):
    action: str
    why: str
    url: str | None
    """None where the page is for admins, and the user is not one."""


def judge(project: Project, progress: ProgressReport) -> Verdict:
    """Only an audit that is done and up to date makes the tone good."""
    if progress.verdict in _AUDITED and progress.done_audit:
        return judge_audit(progress.done_audit, progress.target, is_current=True)
    # A reviewer's counts leave out an open audit's tasks, which may be all that there are.
    if progress.counts.mean_confidence is None and _open_audit(progress) is None:
        return _without_labels(project, progress.counts)
    if progress.why_too_early:
        return Verdict("unknown", "Too early to tell", progress.why_too_early)
    tone: Tone = "fair" if progress.warnings or progress.out_of_date else "unknown"
    headline = "The audit is out of date" if progress.out_of_date else "The labels are unchecked"
    if progress.expected_accuracy is None:
        return Verdict(tone, headline, "Only an audit can tell how many are right.")
    # Rounded down, so that the figure never seems to meet a target that it misses.
    right = int(100 * progress.expected_accuracy + 1e-9)
    reason = f"By the crowd’s own estimate, about {right} in 100 are right. "
    if progress.out_of_date:
        reason += "That is unchecked: many labels have changed since the audit."
    else:
        reason += "No audit has checked that, and it is too high when workers share a mistake."
    return Verdict(tone, headline, reason, right)


def judge_audit(audit: AuditReport, target: float, is_current: bool) -> Verdict:
    """Where a done audit's interval lies."""
    accuracy = audit.result.accuracy
    assert accuracy is not None, "The audit is open."
    tone, headline, where = _AUDITED[against(target, accuracy)]
    reason = (
        f"An audit of {audit.result.size:,} puts their accuracy at {ends(accuracy)}, "
        f"{where} the target of {in_percent(target)}%."
    )
    if is_current:
        return Verdict(tone, headline, reason)
    return Verdict("unknown", "This audit is about earlier labels", reason)


def _without_labels(project: Project, counts: Progress) -> Verdict:
    if not project.tasks:
        return Verdict("unknown", "No tasks yet", "Add things to classify, or bring in answers.")
    if counts.catching_up:
        return Verdict("unknown", "Still counting", "The labels are being worked out.")
    if counts.partial:
        reason = "No task has an answer to each of its questions yet."
        return Verdict("unknown", "No label is complete", reason)
    if counts.predicted:
        reason = "No worker has answered these tasks, so nothing checks the predictions."
        return Verdict("unknown", "Only predictions so far", reason)
    if counts.reviewed:
        reason = "Each was settled by a review, or is gold."
        return Verdict("unknown", "No label rests on the crowd", reason)
    if counts.gold == project.tasks:
        return Verdict("unknown", "Every task is gold", "There is nothing for the crowd to label.")
    return Verdict("unknown", "No labels yet", "A task gets its label with its first answer.")


def next_steps(
    visit: Visit, progress: ProgressReport, workers: WorkerList | None
) -> Iterator[Step]:
    """What to do next about a project, the most useful first."""
    counts, is_short = progress.counts, progress.verdict in ("below_target", "inconclusive")
    yield from _audit_steps(visit, progress)
    if counts.mean_confidence is None:
        yield from _first_steps(visit, counts)
        return
    if advice := progress.crowd.get("advice"):
        why = advice["reason"].replace('"', "")
        yield Step("Switch to a better method", why, visit.url("/methods"))
    is_bayes = visit.project.settings.method == "bayes"
    # Bayes already gives a greedy worker's answers next to no weight.
    if workers and workers.greedy_and_counted and not is_bayes:
        why = f"{count(workers.greedy_and_counted, 'worker seems', 'workers seem')} to be guessing."
        yield Step("Look at the likely greedy workers", why, visit.url("/workers", only="greedy"))
    collect = Step(
        "Collect more responses",
        f"{count(counts.open, 'task is', 'tasks are')} not finished yet.",
        _admin_url(visit, "/collect"),
    )
    if counts.open and progress.verdict == "too_early":
        yield collect
    why = "Each verdict settles a doubtful label" + (", and improves others." if is_bayes else ".")
    yield Step("Review the least sure", why, _admin_url(visit, "/review"))
    if counts.open and progress.verdict != "too_early":
        yield collect
    if is_short and _open_audit(progress) is None:
        why = "A larger audit gives a narrower interval. Every audit stays on the list."
        if progress.verdict == "below_target":
            why = "Once the labels have improved, a new audit shows by how much."
        yield Step("Audit again", why, visit.url("/audits"))
    if is_short and not counts.open:
        most = visit.project.collection.max_responses
        why = f"Collection stops at {most:,} a task. See what more would bring."
        yield Step("Plan more responses", why, visit.url("/plan"))


def _audit_steps(visit: Visit, progress: ProgressReport) -> Iterator[Step]:
    audit = progress.audit
    if audit is not None and _open_audit(progress):
        left = count(audit.result.size - audit.result.checked, "task needs", "tasks need")
        url = _admin_url(visit, f"/audits/{audit.id}/review")
        yield Step("Finish the audit", f"{left} a verdict.", url)
    elif progress.verdict == "unchecked" and progress.counts.labelled:
        why = "Check a random sample, blind. It is the only way to know how many are right."
        yield Step("Audit the labels", why, visit.url("/audits"))
    elif audit is not None and progress.verdict == "meets_target":
        why = "With a one-page report of what the audit proves."
        yield Step("Download the labels", why, visit.url(f"/audits/{audit.id}"))
    elif audit is not None and not progress.out_of_date and (sure := audit.result.certified):
        most = in_percent(audit.result.max_error)
        why = f"With 95% confidence, at most {most}% of the surest {sure.tasks:,} are wrong."
        yield Step("Download the certified labels", why, visit.url(f"/audits/{audit.id}"))


def _open_audit(progress: ProgressReport) -> AuditReport | None:
    return progress.audit if progress.audit and progress.audit.result.status == "open" else None


def _first_steps(visit: Visit, counts: Progress) -> Iterator[Step]:
    if counts.catching_up:
        return
    collect = _admin_url(visit, "/collect")
    if counts.gold + counts.reviewed == visit.project.tasks:
        yield Step("Add tasks", "Paste texts, or the addresses of images or sounds.", collect)
    else:
        yield Step("Hand out a labelling link", "Anyone who opens it can start at once.", collect)
    why = "From a spreadsheet, or a labelling platform’s export."
    yield Step("Import answers", why, _admin_url(visit, "/import"))
    yield Step("Plan the work", "See how many responses each task will take.", visit.url("/plan"))


def _admin_url(visit: Visit, page: str) -> str | None:
    return visit.url(page) if visit.is_admin else None
