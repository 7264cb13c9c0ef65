"""Reading, excluding and erasing workers."""

from demur.core.errors import NotFound, quote
from demur.service.paging import Page, page_of
from demur.service.reports import quality as assessments
from demur.service.responses.queries import erase
from demur.service.runtime import Runtime
from demur.store import projects, workers
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.reports import quality
from demur.store.reports.quality import Worker
from demur.store.workers import WorkerKey


def page(
    runtime: Runtime, project: Project, after: str, limit: int, only: str | None = None
) -> Page[Worker]:
    """Workers with their quality, in order of id."""
    assessments.current(runtime, project)
    with runtime.db.autocommit() as tx:
        found = quality.workers_page(tx, project.pk, after, limit + 1, only)
    return page_of(found, limit, lambda worker: worker.worker)


def get(runtime: Runtime, project: Project, worker_id: str) -> Worker:
    found = page(runtime, project, "", 1, only=worker_id).items
    if not found:
        raise _missing(worker_id)
    return found[0]


def set_excluded(runtime: Runtime, project: Project, worker_id: str, excluded: bool) -> Worker:
    """Leave the worker's responses out of fits and labels, or count them again."""
    with runtime.db.write(project.pk) as tx:
        worker = _locked(tx, project, worker_id)
        if worker.excluded != excluded:
            workers.set_excluded(tx, worker.pk, excluded)
            projects.add_to_counters(tx, project.pk, basis=1)
        return quality.workers_page(tx, project.pk, "", 1, only=worker_id)[0]


def delete(runtime: Runtime, project: Project, worker_id: str) -> None:
    """Erase a worker and their responses."""
    with runtime.db.write(project.pk) as tx:
        worker = _locked(tx, project, worker_id)
        erase(tx, project, None, worker.pk)
        workers.delete(tx, project.pk, worker)
        # The fit may know them by name, so it is made again however few their responses were.
        projects.add_to_counters(tx, project.pk, basis=1)


def _locked(tx: Transaction, project: Project, worker_id: str) -> WorkerKey:
    projects.lock(tx, project.pk)
    worker = workers.find(tx, project.pk, worker_id)
    if worker is None:
        raise _missing(worker_id)
    return worker


def _missing(worker_id: str) -> NotFound:
    return NotFound(f"The project has no worker {quote(worker_id)}.", field="worker")
