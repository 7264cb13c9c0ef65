"""Reviews: experts' verdicts, and the queue of tasks where one is worth most."""

import json
from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import Body, Query, Response
from pydantic import BaseModel, Field

from demur.api.access import Caller, ReviewedProject, Service, ViewedProject
from demur.api.fields import Id, OneOrMany, PathId, RequestModel, TaskFilter, TextId, with_prefixes
from demur.api.lists import DOWNLOADS, Format, Listing, Paging, download, to_listing
from demur.api.routes.labels import Label
from demur.api.routes.tasks import Counts, KnownParts
from demur.api.routing import make_router
from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput
from demur.service import exports
from demur.service.checking import queue, reviews

router = make_router("reviews")

_EXAMPLE = [{"task": "clip-1", "label": "gh", "note": "Breathy, so not g."}]
_REVIEWER = (
    "Hold the tasks under this name for ten minutes, so that nobody else is given them. "
    "A review key uses its own id by default. Without a name, other keys only look."
)


class NewReview(RequestModel):
    task: Id
    label: Id | None = Field(
        None, description='A class, or null for "cannot tell". Send it or `parts`.'
    )
    parts: KnownParts = Field(
        None,
        description="Without classes: the right answers, by microtask. One that is null or left "
        'out is "cannot tell".',
    )
    note: str | None = Field(None, description=f"At most {limits.NOTE_CHARACTERS:,} characters.")

    def checked(self, scheme: Scheme, prefix: str) -> reviews.NewReview:
        name = "parts" if scheme.per_microtask else "label"
        # A verdict that was forgotten must not pass for "cannot tell".
        if self.parts is None and not self.model_fields_set & {"label", name}:
            raise InvalidInput(
                f'{prefix}{name} is missing. Send the verdict, or null for "cannot tell".',
                field=f"{prefix}{name}",
            )
        return reviews.NewReview(self.task, self.label, self.note, prefix, self.parts)


class Review(BaseModel):
    task: str
    label: str | None = Field(description='A class, or the parts joined. Null is "cannot tell".')
    note: str | None
    key_id: str = Field(description="Of the key that sent it.")
    key_name: str | None
    reviewed_at: datetime
    parts: dict[str, str | list[str]] = Field(
        {}, description="The microtasks that have a verdict. Only in a scheme without classes."
    )


class QueuedTask(Label):
    data: Any

    @classmethod
    def of(cls, queued: queue.Queued) -> Self:
        return cls.model_validate(queued.label | {"data": json.loads(queued.task.data or "null")})


class ReviewQueue(BaseModel):
    items: list[QueuedTask]


@router.get("/review-queue", response_model_exclude_unset=True)
def read_review_queue(
    project: ViewedProject,
    caller: Caller,
    service: Service,
    limit: Annotated[int, Query(ge=1, le=limits.PAGE)] = 10,
    reviewer: Annotated[TextId | None, Query(description=_REVIEWER)] = None,
) -> ReviewQueue:
    """Where a verdict is worth most: tasks that everybody skipped, partial ones, the least sure.

    None is gold, reviewed, in an open audit, or held by another reviewer.
    """
    reviewer = reviewer or (caller.id if caller.role == "review" else None)
    found = queue.take(service, project, reviewer, limit)
    return ReviewQueue(items=list(map(QueuedTask.of, found)))


@router.post("/reviews", status_code=201)
def add_reviews(
    project: ReviewedProject,
    caller: Caller,
    body: Annotated[OneOrMany[NewReview], Body(examples=[_EXAMPLE])],
    service: Service,
) -> Counts:
    """Store one verdict or a list of them, all or nothing. Each replaces its task's earlier one."""
    given = [review.checked(project.scheme, prefix) for prefix, review in with_prefixes(body)]
    return Counts(**reviews.put(service, project, caller, given)._asdict())


@router.get(
    "/reviews",
    response_model=Listing[Review],
    response_model_exclude_unset=True,
    responses=DOWNLOADS,
)
def list_reviews(
    project: ViewedProject,
    paging: Paging,
    service: Service,
    task: TaskFilter = None,
    format: Format = "json",
) -> Listing[Review] | Response:
    """Reviews in order of task id."""
    if format != "json":
        columns, parts = exports.of_reviews(service, project, paging.after, task)
        return download(f"{project.id}-reviews", format, columns, parts)
    page = reviews.page(service, project, paging.after, paging.limit, task)
    return to_listing(page, lambda review: Review(**reviews.fields_of(project.scheme, review)))


@router.delete("/reviews/{task:id}", status_code=204)
def delete_review(project: ReviewedProject, task: PathId, service: Service) -> None:
    """Give the task back to the crowd. An audit that drew it is open again."""
    reviews.delete(service, project, task)


@router.delete("/reviews", status_code=204)
def delete_review_by_query(project: ReviewedProject, task: TextId, service: Service) -> None:
    """Delete a task's review, when a path cannot carry its id."""
    reviews.delete(service, project, task)
