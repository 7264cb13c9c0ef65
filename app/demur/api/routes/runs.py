"""Runs: fits of the crowd that are kept with their labels."""

from dataclasses import asdict
from datetime import datetime
from typing import Annotated, Self

from fastapi import Body, Depends, Path, Query, Response
from pydantic import BaseModel, Field

from demur.api.access import ManagedProject, ReadableProject, Service
from demur.api.fields import is_row_number
from demur.api.lists import Listing, Paging, to_listing
from demur.api.routes.crowd import Crowd
from demur.api.routes.projects import FitChoices
from demur.api.routing import make_router
from demur.core.errors import NotFound, quote
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import DecisionRule, MuSource, Scope
from demur.service.fits import runs
from demur.service.reports import crowd
from demur.store import runs as stored
from demur.store.projects import Project

router = make_router("runs")


async def _run_id(run: Annotated[str, Path(examples=["1"])]) -> int:
    if not is_row_number(run):
        raise NotFound(f"The project has no run {quote(run)}. A run's id is a number.")
    return int(run)


RunId = Annotated[int, Depends(_run_id)]


class Run(BaseModel):
    id: int
    status: stored.RunStatus
    automatic: bool = Field(description="Started by a read, not by a user. It keeps no labels.")
    method: Method
    scope: Scope
    decision: DecisionRule
    mu_from: MuSource
    guard: bool
    crowd: Crowd | None
    error: str | None = Field(description="Why it failed.")
    created_at: datetime
    finished_at: datetime | None

    @classmethod
    def of(cls, project: Project, run: stored.Run) -> Self:
        found = {"id": run.pk, "crowd": crowd.of_run(project, run)}
        return cls.model_validate(vars(run) | asdict(run.settings) | found)


@router.post(
    "/runs", status_code=201, responses={202: {"model": Run, "description": "Still going"}}
)
def start_run(
    project: ManagedProject,
    service: Service,
    response: Response,
    body: Annotated[FitChoices | None, Body(examples=[{"method": "majority"}])] = None,
) -> Run:
    """Estimate the crowd and keep the labels. Settings that are left out are the project's.

    A run that takes more than five seconds replies 202: poll its `Location` until it is `done`.
    """
    run = runs.start(service, project, body.given() if body else {})
    response.status_code = 201 if run.is_finished else 202
    response.headers["Location"] = f"/v1/projects/{project.id}/runs/{run.pk}"
    return Run.of(project, run)


@router.get("/runs")
def list_runs(
    project: ReadableProject,
    paging: Paging,
    service: Service,
    automatic: Annotated[bool, Query(description="List the automatic fits instead.")] = False,
) -> Listing[Run]:
    """Newest first."""
    page = runs.page(service, project, paging.after_number, paging.limit, automatic)
    return to_listing(page, lambda run: Run.of(project, run))


@router.get("/runs/{run}")
def read_run(project: ReadableProject, run: RunId, service: Service) -> Run:
    return Run.of(project, runs.get(service, project, run))


@router.delete("/runs/{run}", status_code=204)
def delete_run(project: ManagedProject, run: RunId, service: Service) -> None:
    runs.delete(service, project, run)
