"""How far a project has come, and whether its labels are known to be good enough."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from demur.core.checking.audit import Estimate
from demur.core.fitting.labels import DECIMALS
from demur.service.checking import audits, drift
from demur.service.checking.audits import AuditReport
from demur.service.reports import crowd as crowd_report
from demur.service.runtime import Runtime
from demur.service.task_index import queries as task_index
from demur.store.projects import Project

Verdict = Literal["too_early", "unchecked", "below_target", "inconclusive", "meets_target"]

# These are judgements, in round numbers. None was fitted to data.
DEFAULT_TARGET = 0.95
MOSTLY_RIGHT = 0.8
_MIN_RESPONSES = 30
_MAX_CI_WIDTH = 0.25  # of the 95% interval of the crowd's accuracy


@dataclass(frozen=True)
class ProgressReport:
    counts: task_index.Progress
    """Of the tasks whose labels the reader may see."""
    crowd: dict[str, Any]
    """From `crowd.current`."""
    verdict: Verdict
    why_too_early: str | None
    """A sentence, if that is the verdict."""
    target: float
    expected_accuracy: float | None
    """None without labels from the crowd."""
    audit: AuditReport | None
    """The newest, open or done."""
    done_audit: AuditReport | None
    """The newest that is done. The verdict rests on it, unless it is out of date."""
    out_of_date: bool
    """Of `done_audit`."""

    @property
    def warnings(self) -> list[str]:
        return list(self.crowd.get("alerts", []))


def target_of(project: Project) -> float:
    return project.collection.target_confidence or DEFAULT_TARGET


def current(runtime: Runtime, project: Project) -> ProgressReport:
    """Its cost does not grow with the project."""
    counts, crowd = task_index.progress(runtime, project), crowd_report.current(runtime, project)
    # The verdict is the same for every reader.
    whole = task_index.progress(runtime, replace(project, blind=False)) if project.blind else counts
    newest = done = audits.latest(runtime, project)
    if newest is not None and newest.result.status == "open":
        done = audits.latest(runtime, project, is_open=False)
    out_of_date = done is not None and drift.is_out_of_date(runtime, project, done.id, whole)

    target, expected, why = target_of(project), counts.mean_confidence, None
    verdict: Verdict = "unchecked"
    if done is None:
        why = _why_too_early(whole, crowd)
        verdict = "too_early" if why else verdict
    elif not out_of_date and (accuracy := done.result.accuracy):
        verdict = against(target, accuracy)
        # Only bayes learns from an audit how sure to be.
        learnt = project.settings.method == "bayes" and expected is not None
        if not learnt and accuracy.estimate is not None:
            expected = accuracy.estimate
    expected = None if expected is None else round(expected, DECIMALS)
    return ProgressReport(counts, crowd, verdict, why, target, expected, newest, done, out_of_date)


def against(target: float, accuracy: Estimate) -> Verdict:
    """Where an audit's interval lies."""
    if accuracy.low >= target:
        return "meets_target"
    return "below_target" if accuracy.high < target else "inconclusive"


def _why_too_early(counts: task_index.Progress, crowd: dict[str, Any]) -> str | None:
    if counts.mean_confidence is None:
        if counts.reviewed:
            return None
        if counts.partial:
            return "No task has an answer to each of its microtasks yet."
        if counts.predicted:
            return "So far there are only predictions, and no answers to check them against."
        return "A task gets its label with its first answer."
    if crowd["measured"]["accuracy"] is None:
        return "Nothing checks the answers yet: that takes a second response to a task, or gold."
    if (responses := crowd["responses"]) < _MIN_RESPONSES:
        noun = "response" if responses == 1 else "responses"
        return f"With {responses} {noun}, confidence is only a rough guide."
    low, high = crowd["intervals"]["accuracy"] or (0, 0)
    # Only for a good crowd: a poor one's interval stays wide however many responses it gives.
    if counts.mean_confidence >= MOSTLY_RIGHT and high - low > _MAX_CI_WIDTH:
        return (
            f"Workers may be right anywhere from {low:.0%} to {high:.0%} of the time, "
            "so confidence is only a rough guide."
        )
    return None
