"""The quality of each microtask."""

from pydantic import BaseModel, Field

from demur.api.access import ReadableProject, Service
from demur.api.lists import Listing, Paging, to_listing
from demur.api.routing import make_router
from demur.service.reports import quality

router = make_router("crowd")


class MicrotaskQuality(BaseModel):
    microtask: str = Field(examples=["voiced"])
    answers: int
    skip_rate: float | None
    accuracy: float | None
    krippendorff_alpha: float | None = Field(
        description="1 is full agreement, and 0 is chance. Ordinal for an `ordered` microtask."
    )


@router.get("/microtasks")
def list_microtasks(
    project: ReadableProject, paging: Paging, service: Service
) -> Listing[MicrotaskQuality]:
    """Microtasks in the scheme's order. Each tick box has a row of its own, named `ID.OPTION`."""
    page = quality.microtasks(service, project, paging.after_number or 0, paging.limit)
    return to_listing(page, MicrotaskQuality.model_validate)
