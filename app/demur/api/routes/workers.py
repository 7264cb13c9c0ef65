"""Workers: their quality, and excluding or erasing them."""

from typing import Annotated, Self

from fastapi import Body, Response
from pydantic import BaseModel, Field

from demur.api.access import ManagedProject, ReadableProject, Service
from demur.api.fields import PathId, RequestModel, TextId, WorkerFilter
from demur.api.lists import DOWNLOADS, Format, Listing, Paging, download, to_listing
from demur.api.routing import make_router
from demur.service import exports, workers
from demur.store.reports import quality

router = make_router("workers")


class Worker(BaseModel):
    """A worker's quality, as of the project's latest fit."""

    worker: str = Field(examples=["w7"])
    excluded: bool
    responses: int
    skip_rate: float | None
    accuracy: float | None
    accuracy_interval: list[float] | None = Field(min_length=2, max_length=2, description="95%.")
    gold_answers: int
    gold_accuracy: float | None
    greedy_probability: float | None
    likely_greedy: bool
    enough_evidence: bool
    evidence: str | None = Field(description="The counts behind `likely_greedy`, in words.")

    @classmethod
    def of(cls, worker: quality.Worker) -> Self:
        ends = (worker.accuracy_low, worker.accuracy_high)
        interval = None if None in ends else ends
        return cls.model_validate(worker._asdict() | {"accuracy_interval": interval})


class WorkerChange(RequestModel):
    excluded: bool = Field(description="Their responses are kept, but count for nothing.")


Change = Annotated[WorkerChange, Body(examples=[{"excluded": True}])]


@router.get("/workers", response_model=Listing[Worker], responses=DOWNLOADS)
def list_workers(
    project: ReadableProject,
    paging: Paging,
    service: Service,
    worker: WorkerFilter = None,
    format: Format = "json",
) -> Listing[Worker] | Response:
    """Workers in order of id. A download has the interval as `accuracy_low` and `accuracy_high`."""
    if format == "json":
        page = workers.page(service, project, paging.after, paging.limit, worker)
        return to_listing(page, Worker.of)
    parts = exports.of_workers(service, project, paging.after, worker)
    return download(f"{project.id}-workers", format, exports.WORKER_COLUMNS, parts)


@router.get("/workers/{worker:id}")
def read_worker(project: ReadableProject, worker: PathId, service: Service) -> Worker:
    return Worker.of(workers.get(service, project, worker))


@router.patch("/workers/{worker:id}")
def change_worker(
    project: ManagedProject, worker: PathId, body: Change, service: Service
) -> Worker:
    """Exclude a worker from aggregation, or undo that."""
    return Worker.of(workers.set_excluded(service, project, worker, body.excluded))


@router.patch("/workers")
def change_worker_by_query(
    project: ManagedProject, worker: TextId, body: Change, service: Service
) -> Worker:
    """Exclude a worker, or undo that, when a path cannot carry their id."""
    return Worker.of(workers.set_excluded(service, project, worker, body.excluded))


@router.delete("/workers/{worker:id}", status_code=204)
def delete_worker(project: ManagedProject, worker: PathId, service: Service) -> None:
    """Erase a worker and their responses."""
    workers.delete(service, project, worker)


@router.delete("/workers", status_code=204)
def delete_worker_by_query(project: ManagedProject, worker: TextId, service: Service) -> None:
    """Erase a worker and their responses, when a path cannot carry their id."""
    workers.delete(service, project, worker)
