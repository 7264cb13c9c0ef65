"""A project's progress, and the verdict on its labels."""

from pydantic import BaseModel, Field

from demur.api.access import Service, ViewedProject
from demur.api.routes.audits import AuditSummary
from demur.api.routing import make_router
from demur.service.reports import progress

router = make_router("progress")


class LatestAudit(AuditSummary):
    out_of_date: bool = Field(description="It is done, and many labels have changed since.")


class Progress(BaseModel):
    tasks: int
    finished: int = Field(description="By the stopping rule, or by a review. Gold is not counted.")
    responses: int
    verdict: progress.Verdict = Field(
        description="Where the last done audit's interval lies against `target`. Without one "
        "that is up to date, it is `too_early` or `unchecked`."
    )
    target: float = Field(description="The project's `target_confidence`, or else 0.95.")
    expected_accuracy: float | None = Field(
        description="The share of the crowd's labels that should be right. Only an audit checks it."
    )
    audit: LatestAudit | None = Field(description="The newest, open or done.")
    warnings: list[str]


@router.get("/progress")
def read_progress(project: ViewedProject, service: Service) -> Progress:
    """What the dashboard's Overview says."""
    found = progress.current(service, project)
    out_of_date = found.out_of_date and found.audit == found.done_audit
    return Progress(
        tasks=project.tasks,
        finished=found.counts.finished,
        responses=project.responses,
        verdict=found.verdict,
        target=found.target,
        expected_accuracy=found.expected_accuracy,
        audit=found.audit and LatestAudit.of(found.audit, out_of_date=out_of_date),
        warnings=found.warnings,
    )
