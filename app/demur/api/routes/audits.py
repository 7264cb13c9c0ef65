"""Audits: blind random samples for review, and what they prove about the labels."""

from dataclasses import asdict
from datetime import datetime
from typing import Annotated, Literal, Self

from fastapi import Body, Depends, Path, Query, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from demur.api.access import ManagedProject, ReadableProject, Service, ViewedProject
from demur.api.fields import RequestModel, Share, is_row_number
from demur.api.lists import DOWNLOADS, Listing, Paging, download, html_download, to_listing
from demur.api.routing import make_router
from demur.core import limits
from demur.core.errors import NotFound, quote
from demur.core.fitting.registry import Method
from demur.formats.output.writing import OutputFormat
from demur.service import exports
from demur.service.checking import audits
from demur.service.checking.audits import AuditReport
from demur.service.reports import audit_page

router = make_router("audits")


async def _audit_id(id: Annotated[str, Path(examples=["1"])]) -> int:
    if not is_row_number(id):
        raise NotFound(f"The project has no audit {quote(id)}. An audit's id is a number.")
    return int(id)


AuditId = Annotated[int, Depends(_audit_id)]
MaxError = Annotated[
    float,
    Query(gt=0, lt=1, description="The share of wrong labels to allow among the certified ones."),
]


class NewAudit(RequestModel):
    size: int = Field(ge=1, le=limits.AUDIT, description="How many tasks to draw.")


class Estimate(BaseModel):
    """A share, with its 95% interval."""

    estimate: float | None = Field(description='Null if every verdict was "cannot tell".')
    low: float
    high: float


class Certified(BaseModel):
    """With 95% confidence, at most `max_error` of the run's labels from here up are wrong."""

    min_confidence: float
    tasks: int = Field(description="How many labels that is.")


class AuditSummary(BaseModel):
    """While an audit is open, it claims nothing."""

    id: int
    run: int = Field(description="The run that keeps the labels which the claims are about.")
    method: Method = Field(description="Of that run.")
    created_at: datetime
    status: Literal["open", "done"]
    size: int
    checked: int = Field(description='Its tasks that have a verdict, "cannot tell" included.')
    cannot_tell: int
    drawn_from: int = Field(description="The number of labels that the claims are about.")
    max_error: float
    accuracy: Estimate | None
    class_shares: dict[str, Estimate] | None = Field(
        description="How common each class truly is. Empty without classes."
    )
    certified: Certified | None
    advice: str | None = Field(description="What size or `max_error` could certify, if none is.")

    @classmethod
    def of(cls, audit: AuditReport, **more: object) -> Self:
        found = vars(audit) | asdict(audit.result) | {"method": audit.settings.method}
        return cls.model_validate(found | more)


class Audit(AuditSummary):
    tasks: list[str] = Field(description="In the order drawn. Send a review of each.")


class AuditPrecision(BaseModel):
    size: int
    drawn_from: int
    accuracy: float = Field(description="Assumed.")
    low: float
    high: float
    max_error: float
    can_certify: bool = Field(description="Whether it could certify labels if it found no mistake.")


@router.get("/audit-precision")
def read_audit_precision(
    project: ReadableProject,
    service: Service,
    size: Annotated[int, Query(ge=1, le=limits.AUDIT)],
    max_error: MaxError = limits.DEFAULT_MAX_ERROR,
    accuracy: Annotated[
        Share | None, Query(description="By default the mean confidence, but at most 0.9.")
    ] = None,
) -> AuditPrecision:
    """The interval that an audit of this size would report, if it found this accuracy."""
    return AuditPrecision(**vars(audits.precision(service, project, size, max_error, accuracy)))


@router.post("/audits", status_code=201)
def start_audit(
    project: ManagedProject,
    body: Annotated[NewAudit, Body(examples=[{"size": 100}])],
    service: Service,
    response: Response,
) -> Audit:
    """Keep the labels as a run, and draw a random sample of those that nobody has settled.

    It is done once each of its tasks has a review. Until then no other can be drawn.
    """
    audit = audits.start(service, project, body.size)
    response.headers["Location"] = f"/v1/projects/{project.id}/audits/{audit.id}"
    return Audit.of(audit)


@router.get("/audits")
def list_audits(
    project: ViewedProject,
    paging: Paging,
    service: Service,
    max_error: MaxError = limits.DEFAULT_MAX_ERROR,
) -> Listing[AuditSummary]:
    """Every audit, newest first."""
    page = audits.page(service, project, paging.after_number, paging.limit, max_error=max_error)
    return to_listing(page, AuditSummary.of)


@router.get("/audits/{id}")
def read_audit(
    project: ViewedProject,
    audit: AuditId,
    service: Service,
    max_error: MaxError = limits.DEFAULT_MAX_ERROR,
) -> Audit:
    return Audit.of(audits.get(service, project, audit, max_error))


@router.get("/audits/{id}/labels", response_class=Response, responses=DOWNLOADS)
def download_audited_labels(
    project: ViewedProject,
    audit: AuditId,
    service: Service,
    max_error: MaxError = limits.DEFAULT_MAX_ERROR,
    format: OutputFormat = "csv",
) -> Response:
    """Today's labels, with `audited_label`, `audited_confidence` and `certified` beside them.

    The audit must be done. Its claims are about the audited labels.
    """
    columns, parts = exports.of_audit(service, project, audit, max_error, format)
    return download(f"{project.id}-audit-{audit}-labels", format, columns, parts)


@router.get("/audits/{id}/report", response_class=HTMLResponse)
def download_audit_report(
    project: ViewedProject,
    audit: AuditId,
    service: Service,
    max_error: MaxError = limits.DEFAULT_MAX_ERROR,
) -> Response:
    """One page to pass on with the labels: the claim, the method and its assumptions.

    The audit must be done.
    """
    report = audit_page.html(service, project, audit, max_error)
    return html_download(f"{project.id}-audit-{audit}", report)
