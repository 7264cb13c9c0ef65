"""The quality of each microtask."""

from pydantic import BaseModel, Field

from demur.api.access import ReadableProject, Service
from demur.api.lists import Listing, Paging, listed
from demur.api.routing import make_router
from demur.service.reports import quality as assessments

router = make_router("crowd")


class MicrotaskQuality(BaseModel):
    microtask: str = Field(examples=["voiced"])
    answers: int
    skip_rate: float | None
    accuracy: float | None
    krippendorff_alpha: float | None = Field(description="1 is full agreement, and 0 is chance.")


@router.get("/microtasks")
def list_microtasks(
    project: ReadableProject, window: Paging, service: Service
) -> Listing[MicrotaskQuality]:
    """Microtasks in the scheme's order."""
    page = assessments.microtasks(service, project, window.after_number or 0, window.limit)
    return listed(page, MicrotaskQuality.model_validate)
