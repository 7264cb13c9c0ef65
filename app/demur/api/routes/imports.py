"""Imports: files of responses, gold or reviews, and the job that a large one becomes."""

import io
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import IO, Annotated, Any, Literal

from fastapi import Path, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from demur.api import lanes
from demur.api.access import Caller, ManagedProject, ReviewedProject, Service
from demur.api.fields import is_row_number
from demur.api.read_parameters import READ_OPTIONS, QueryParser, errors_in_query_terms, read_options
from demur.api.routes.tasks import Counts
from demur.api.routing import make_router
from demur.api.uploads import REQUEST_BODY, Upload, receive_upload
from demur.core.errors import InvalidInput, NotFound, quote
from demur.formats.messages import as_parameters
from demur.formats.options import ReadOptions
from demur.service import tasks
from demur.service.imports import importer, known_classes
from demur.service.imports import job as import_job
from demur.store import imports as stored
from demur.store.projects import Project

router = make_router("imports")

_NAME = {"type": "string", "description": "The file's name, if it is the raw body."}
_PARAMETERS = QueryParser(
    {
        "dry_run": {"type": "boolean", "description": "Report, and store nothing."},
        "name": _NAME,
        **READ_OPTIONS,
    }
)
_KNOWN = QueryParser(
    {"name": _NAME, **{name: READ_OPTIONS[name] for name in ("encoding", "sheet")}}
)
_KNOWN_SPEC = {"parameters": _KNOWN.documented(), "requestBody": REQUEST_BODY}


class Import(BaseModel):
    """What was read from a file, and what became of it."""

    id: int | None = Field(description="Only an import that was a job has one.", examples=[None])
    status: Literal["done"]
    dry_run: bool = Field(examples=[False])
    format: str = Field(examples=["appen"])
    rows: int = Field(examples=[783])
    tasks: int = Field(examples=[62])
    workers: int = Field(examples=[39])
    responses: int = Field(description="After repeats are merged.", examples=[668])
    skips: int = Field(description="Skipped answers in those responses.", examples=[25])
    repeats: int = Field(description="Rows that were merged into another.", examples=[115])
    gold: int = Field(description="Tasks with a known class.", examples=[12])
    created: int = Field(examples=[668])
    updated: int = Field(examples=[0])
    unchanged: int = Field(examples=[0])
    left_out: dict[str, int] = Field(description="A count for each reason.", examples=[{}])
    notes: list[str] = Field(description="What was assumed.", examples=[[]])


class UnfinishedImport(BaseModel):
    """A job that has stored nothing."""

    id: int
    status: Literal["queued", "running", "failed"]
    dry_run: bool
    error: str | None = Field(None, description="Why it failed.")


def _of_job(job: stored.Import) -> Import | UnfinishedImport:
    return _reply(id=job.pk, status=job.status, dry_run=job.request["dry_run"], **job.outcome)


def _reply(**found: Any) -> Import | UnfinishedImport:
    return Import(**found) if found["status"] == "done" else UnfinishedImport(**found)


@router.post(
    "/imports",
    status_code=201,
    response_model=None,
    responses={
        200: {"model": Import, "description": "A dry run"},
        201: {"model": Import, "description": "Stored"},
        202: {"model": UnfinishedImport, "description": "Still going"},
    },
    openapi_extra={"parameters": _PARAMETERS.documented(), "requestBody": REQUEST_BODY},
)
async def import_file(
    project: ManagedProject, request: Request, service: Service, response: Response
) -> Import | UnfinishedImport:
    """Store a table or a platform's export, all or nothing. The same file again changes nothing.

    A file of over 64 MB is a job. If that takes more than 45 seconds the reply is 202: poll its
    `Location` until it is `done` or `failed`.
    """
    query = request.query_params.multi_items()
    with errors_in_query_terms():
        # A mistake in the query is refused before the upload, which may take minutes.
        read_options(_PARAMETERS.parse(query))
        async with receive_upload(request) as upload:
            given = _PARAMETERS.parse([*query, *upload.fields])
            async with lanes.turn(request, request.state.access.key):
                reply = await run_in_threadpool(_import, service, project, upload, given)
    response.status_code = 202 if reply.status != "done" else 200 if reply.dry_run else 201
    if reply.id is not None:
        response.headers["Location"] = f"/v1/projects/{project.id}/imports/{reply.id}"
    return reply


@router.get("/imports/{id}")
def read_import(
    project: ManagedProject, id: Annotated[str, Path(examples=["1"])], service: Service
) -> Import | UnfinishedImport:
    """An import that was a job. It is kept for a week after it ends."""
    if not is_row_number(id):
        raise NotFound(f"The project has no import {quote(id)}. An import's id is a number.")
    return _of_job(import_job.get(service, project, int(id)))


@router.post("/gold/import", status_code=201, openapi_extra=_KNOWN_SPEC)
async def import_gold(project: ManagedProject, request: Request, service: Service) -> Counts:
    """Make the tasks of a `task,label` file gold, all or nothing. They must exist already."""
    return await _import_known(request, partial(known_classes.import_gold, service, project))


@router.post("/reviews/import", status_code=201, openapi_extra=_KNOWN_SPEC)
async def import_reviews(
    project: ReviewedProject, caller: Caller, request: Request, service: Service
) -> Counts:
    """Store a `task,label,note` file of verdicts, all or nothing. No label is "cannot tell"."""
    store = partial(known_classes.import_reviews, service, project, caller)
    return await _import_known(request, store)


async def _import_known(
    request: Request, store: Callable[[IO[bytes], str, ReadOptions], tasks.Counts]
) -> Counts:
    with errors_in_query_terms():
        async with receive_upload(request, known_classes.MOST_BYTES) as upload:
            given = _KNOWN.parse([*request.query_params.multi_items(), *upload.fields])
            name = given.get("name") or upload.name or "The file"
            async with lanes.turn(request, request.state.access.key):
                counts = await run_in_threadpool(store, upload.file, name, read_options(given))
    return Counts(**counts._asdict())


def _import(
    service: Service, project: Project, upload: Upload, given: dict[str, Any]
) -> Import | UnfinishedImport:
    options, dry_run = read_options(given), given.get("dry_run", False)
    name = given.get("name") or upload.name
    if options.worker_from_file and not name:
        raise InvalidInput("worker_from_file needs the file's name. Add name=.", field="name")
    if options.worker_from_folder and not name:
        problem = "worker_from_folder needs the file's folder. Add name=, as in ann/labels.csv."
        raise InvalidInput(problem, field="name")
    arguments = (service, project, upload.file, name or "The file", options, dry_run)
    if upload.file.seek(0, io.SEEK_END) > import_job.LARGE_BYTES:
        return _of_job(import_job.start(*arguments))
    imported = importer.import_file(*arguments)
    return _reply(
        id=None, status="done", dry_run=dry_run, **asdict(imported.with_messages(as_parameters))
    )
