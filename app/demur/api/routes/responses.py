"""Responses: sending, listing and deleting them, and encoding the answers that are sent."""

from asyncio import wrap_future
from datetime import datetime
from typing import Annotated, Self

import numpy as np
from fastapi import Body, Header, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from demur.api.access import Caller, CollectingProject, ManagedProject, ReadableProject, Service
from demur.api.fields import (
    Id,
    OneOrMany,
    PathId,
    RequestModel,
    TaskFilter,
    TextId,
    Time,
    WorkerFilter,
    unchecked,
    with_prefixes,
)
from demur.api.lists import DOWNLOADS, Format, Listing, Paging, download, to_listing
from demur.api.routes.tasks import Answer, Counts
from demur.api.routing import make_router
from demur.core.data.answers import encode_answers
from demur.core.data.batch import Batch
from demur.core.data.scheme import Scheme
from demur.service import exports
from demur.service.responses import queries as responses
from demur.service.responses import submit
from demur.service.responses.queries import ResponseFilter

router = make_router("responses")

_EXAMPLE = {"task": "clip-1", "worker": "w7", "answers": {"aspirated": "skip", "voiced": "yes"}}

IdFilter = Annotated[TextId | None, Query(description="Only the response with this id.")]


class NewResponse(RequestModel):
    task: Id = Field(description="An unknown task is created.")
    worker: Id | None = Field(None, description="Without one, the response is anonymous.")
    answers: Annotated[object, unchecked(dict[str, Answer] | list[Answer])] = Field(
        description='By microtask, or a list in the scheme\'s order. "skip" and null are skips. '
        "A microtask that is left out was not asked. Tick boxes take a list of the options ticked."
    )
    id: Id | None = Field(None, description="Your own id. Reusing it replaces that response.")
    at: Time | None = Field(None, description="The time at the source. UTC, unless it has a zone.")


class Response(BaseModel):
    task: str
    worker: str | None
    answers: dict[str, str | list[str] | None]
    id: str | None
    at: datetime | None
    received_at: datetime

    @classmethod
    def of(cls, response: responses.Response) -> Self:
        return cls(**response._asdict())


@router.post("/responses", status_code=201)
async def send_responses(
    project: CollectingProject,
    key: Caller,
    body: Annotated[OneOrMany[NewResponse], Body(examples=[_EXAMPLE])],
    service: Service,
    idempotency_key: Annotated[
        str | None, Header(max_length=512, description="A retry with the same one stores nothing.")
    ] = None,
) -> Counts:
    """Store one response or a list, all or nothing. They are on disk before the reply."""
    batch = _encode_batch(project.scheme, body)
    stored = submit.submit(service, project, key, batch, idempotency_key or None)
    return Counts(**(await wrap_future(stored))._asdict())


@router.get("/responses", response_model=Listing[Response], responses=DOWNLOADS)
def list_responses(
    project: ReadableProject,
    paging: Paging,
    service: Service,
    task: TaskFilter = None,
    worker: WorkerFilter = None,
    id: IdFilter = None,
    format: Format = "json",
) -> Listing[Response] | StreamingResponse:
    """Responses in the order of their last change. A download can be imported again."""
    wanted, after = ResponseFilter(task, worker, id), paging.after_number or 0
    if format == "json":
        page = responses.page(service, project, wanted, after, paging.limit)
        return to_listing(page, Response.of)
    columns, parts = exports.of_responses(service, project, wanted, after, format)
    return download(f"{project.id}-responses", format, columns, parts)


@router.get("/responses/{id:id}")
def read_response(project: ReadableProject, id: PathId, service: Service) -> Response:
    """The response that was sent with this `id`."""
    return Response.of(responses.get(service, project, id))


@router.delete("/responses/{id:id}", status_code=204)
def delete_response(project: ManagedProject, id: PathId, service: Service) -> None:
    """Delete the response that was sent with this `id`. A late retry cannot restore it."""
    responses.delete(service, project, ResponseFilter(id=id))


@router.delete("/responses", status_code=204)
def delete_responses(
    project: ManagedProject,
    service: Service,
    task: TaskFilter = None,
    worker: WorkerFilter = None,
    id: IdFilter = None,
) -> None:
    """Delete a task's responses, a worker's, or one worker's response to one task."""
    responses.delete(service, project, ResponseFilter(task, worker, id))


def _encode_batch(scheme: Scheme, body: NewResponse | list[NewResponse]) -> Batch:
    rows = with_prefixes(body)
    codes = [encode_answers(scheme, row.answers, f"{prefix}answers") for prefix, row in rows]
    return Batch(
        tasks=[row.task for _, row in rows],
        workers=[row.worker for _, row in rows],
        answers=np.array(codes, dtype=np.int16).reshape(len(rows), len(scheme.microtasks)),
        ids=[row.id for _, row in rows],
        times=[row.at for _, row in rows],
    )
