"""Reading, excluding and erasing workers."""

from typing import NamedTuple

from demur.core.errors import NotFound, quote
from demur.service.auth import links
from demur.service.paging import Page, page_of
from demur.service.reports import quality as assessments
from demur.service.responses.queries import count_deleted, erase
from demur.service.runtime import Runtime
from demur.store import erasure, projects, responses, workers
from demur.store.auth import keys
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.reports import quality
from demur.store.reports.quality import Worker
from demur.store.task_index import assignments
from demur.store.workers import WorkerKey


class Discarded(NamedTuple):
    workers: int
    responses: int
    tasks: int
    """Those that lost a response."""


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
        if excluded:
            assignments.release(tx, worker.pk)
        return quality.workers_page(tx, project.pk, "", 1, only=worker_id)[0]


def delete(runtime: Runtime, project: Project, worker_id: str) -> None:
    """Erase a worker and their responses, and shut out their keys."""
    with runtime.db.write(project.pk) as tx:
        projects.lock(tx, project.pk)
        if worker := workers.find(tx, project.pk, worker_id):
            erase(tx, project, None, worker.pk)
            erasure.forget(tx, project.pk, [worker])
            erasure.forget_mentions(tx, project.pk, worker_id)
        elif not keys.retire(tx, project.pk, [worker_id]):
            raise _missing(worker_id)


def discard_link(runtime: Runtime, project: Project, link_id: str) -> Discarded:
    """Revoke the link, if it is still in force, and erase its visitors with their responses."""
    with runtime.db.write(project.pk) as tx:
        projects.lock(tx, project.pk)
        links.revoke_in(tx, project, link_id)
        visitors = workers.keys_of(tx, keys.workers_of(tx, link_id))
        # Visitors choose their responses' ids, so barring those could shut honest ones out.
        task_pks = responses.discard(tx, [visitor.pk for visitor in visitors])
        count_deleted(tx, project.pk, task_pks)
        erasure.forget(tx, project.pk, visitors)
    return Discarded(len(visitors), len(task_pks), len(set(task_pks)))


def _locked(tx: Transaction, project: Project, worker_id: str) -> WorkerKey:
    projects.lock(tx, project.pk)
    worker = workers.find(tx, project.pk, worker_id)
    if worker is None:
        raise _missing(worker_id)
    return worker


def _missing(worker_id: str) -> NotFound:
    return NotFound(f"The project has no worker {quote(worker_id)}.", field="worker")
