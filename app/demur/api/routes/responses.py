"""Responses."""

from __future__ import annotations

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
    rows_of,
    unchecked,
)
from demur.api.lists import DOWNLOADS, Format, Listing, Paging, download, listed
from demur.api.routes.tasks import Counts
from demur.api.routing import make_router
from demur.core.data.batch import Batch
from demur.core.data.scheme import NOT_ASKED, Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.service import exports
from demur.service.responses import queries as responses
from demur.service.responses import submit
from demur.service.responses.queries import ResponseFilter

router = make_router("responses")

_EXAMPLE = {"task": "clip-1", "worker": "w7", "answers": {"aspirated": "skip", "voiced": "yes"}}

Answer = str | bool | float | None
IdFilter = Annotated[TextId | None, Query(description="Only the response with this id.")]


class NewResponse(RequestModel):
    task: Id = Field(description="An unknown task is created.")
    worker: Id | None = Field(None, description="Without one, the response is anonymous.")
    answers: Annotated[object, unchecked(dict[str, Answer] | list[Answer])] = Field(
        description='By microtask, or a list in the scheme\'s order. "skip" and null are skips. '
        "A microtask that is left out was not asked."
    )
    id: Id | None = Field(None, description="The source's own id. Sent again, it replaces.")
    at: Time | None = Field(None, description="The time at the source. UTC, unless it has a zone.")


class Response(BaseModel):
    task: str
    worker: str | None
    answers: dict[str, str | None]
    id: str | None
    at: datetime | None
    received_at: datetime

    @classmethod
    def of(cls, response: responses.Response) -> Self:
        return cls(**response._asdict())


def batch_of(scheme: Scheme, body: NewResponse | list[NewResponse]) -> Batch:
    rows = rows_of(body)
    codes = [encode_answers(scheme, row.answers, f"{prefix}answers") for prefix, row in rows]
    return Batch(
        tasks=[row.task for _, row in rows],
        workers=[row.worker for _, row in rows],
        answers=np.array(codes, dtype=np.int16).reshape(len(rows), len(scheme.microtasks)),
        ids=[row.id for _, row in rows],
        times=[row.at for _, row in rows],
    )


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
    batch = batch_of(project.scheme, body)
    stored = submit.submit(service, project, key, batch, idempotency_key or None)
    return Counts(**(await wrap_future(stored))._asdict())


@router.get("/responses", response_model=Listing[Response], responses=DOWNLOADS)
def list_responses(
    project: ReadableProject,
    window: Paging,
    service: Service,
    task: TaskFilter = None,
    worker: WorkerFilter = None,
    id: IdFilter = None,
    format: Format = "json",
) -> Listing[Response] | StreamingResponse:
    """Responses in the order of their last change. An import reads a download back whole."""
    wanted, after = ResponseFilter(task, worker, id), window.after_number or 0
    if format == "json":
        return listed(responses.page(service, project, wanted, after, window.limit), Response.of)
    columns, parts = exports.of_responses(service, project, wanted, after, format)
    return download(f"{project.id}-responses", format, columns, parts)


@router.get("/responses/{id:id}")
def read_response(project: ReadableProject, id: PathId, service: Service) -> Response:
    """The response that was sent with this `id`."""
    return Response.of(responses.get(service, project, id))


@router.delete("/responses/{id:id}", status_code=204)
def delete_response(project: ManagedProject, id: PathId, service: Service) -> None:
    """Delete the response that was sent with this `id`. A late copy cannot bring it back."""
    responses.delete(service, project, ResponseFilter(id=id))


@router.delete("/responses", status_code=204)
def delete_responses(
    project: ManagedProject,
    service: Service,
    task: TaskFilter = None,
    worker: WorkerFilter = None,
    id: IdFilter = None,
) -> None:
    """Delete a task's responses, a worker's, or the one that is both."""
    responses.delete(service, project, ResponseFilter(task, worker, id))


def encode_answers(scheme: Scheme, answers: object, field: str) -> list[int]:
    """A code for each of the scheme's microtasks."""
    codes = [NOT_ASKED] * len(scheme.microtasks)
    for name, answer in _by_microtask(scheme, answers, field).items():
        position = scheme.microtask_positions.get(name)
        code = None if position is None else scheme.microtasks[position].encode(answer)
        if position is None or code is None:
            raise _refusal(scheme, name, answer, f"{field}.{quote(name)[1:-1]}")
        codes[position] = code
    return codes


def _by_microtask(scheme: Scheme, answers: object, field: str) -> dict[str, object]:
    if isinstance(answers, dict) and answers:
        return answers
    names = list(scheme.microtask_positions)
    if isinstance(answers, list) and len(answers) == len(names):
        return dict(zip(names, answers, strict=True))
    raise InvalidInput(
        f"{field} is {quote(answers)}. Send an object with an answer for any of the microtasks "
        f"({listing(names)}), or a list with all {len(names)} in that order.",
        field=field,
    )


def _refusal(scheme: Scheme, name: str, answer: object, field: str) -> InvalidInput:
    position = scheme.microtask_positions.get(name)
    if position is None:
        cause = f"there is no such microtask. Use: {listing(list(scheme.microtask_positions))}"
    else:
        cause = f"{quote(answer)} is not an answer. Use: {scheme.microtasks[position].accepted}"
    return InvalidInput(f"{field}: {cause}.", field=field)
