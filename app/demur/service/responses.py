"""Listing and deleting responses. `submissions` takes them in."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from demur.core.errors import NotFound, quote
from demur.core.scheme import NOT_ASKED, Scheme
from demur.service.ingest import Writer
from demur.service.paging import Page, page_of
from demur.service.runtime import Runtime
from demur.store import projects, responses, tasks, workers
from demur.store.database import Transaction
from demur.store.projects import Project
from demur.store.responses import Listed


class Response(NamedTuple):
    task: str
    worker: str | None
    answers: dict[str, str | None]
    id: str | None
    at: datetime | None
    received_at: datetime


def page(
    runtime: Runtime,
    project: Project,
    after: int,
    limit: int,
    task: str | None = None,
    worker: str | None = None,
) -> Page[Response]:
    """Responses in the order of their last change."""
    with runtime.db.read() as tx:
        scheme = projects.get(tx, project.pk).scheme
        pks = _pks(tx, project, task, worker)
        rows = [] if pks is None else responses.page(tx, project.pk, after, limit + 1, *pks)
    found = page_of(rows, limit, lambda row: row.revision)
    return Page([_decoded(scheme, row) for row in found.items], found.next)


def delete(runtime: Runtime, project: Project, response_id: str) -> None:
    with runtime.db.write() as tx:
        if not Writer.locking(tx, project.pk).delete([response_id]):
            raise NotFound(f"The project has no response with the id {quote(response_id)}.")


def forget(runtime: Runtime, project: Project, ids: Collection[str]) -> int:
    """Delete these ids, and refuse those that have not arrived yet when they do."""
    with runtime.db.write() as tx:
        return Writer.locking(tx, project.pk).delete(ids)


def delete_matching(
    runtime: Runtime, project: Project, task: str | None, worker: str | None
) -> None:
    """Delete a task's responses, a worker's, or the one that is both."""
    with runtime.db.write() as tx:
        projects.lock(tx, project.pk)
        pks = _pks(tx, project, task, worker)
        if pks is None or not erase(tx, project, *pks):
            raise NotFound("The project has no response with that task and worker.")


def erase(tx: Transaction, project: Project, task_pk: int | None, worker_pk: int | None) -> int:
    """Delete responses from a locked project, and return how many."""
    lost = responses.delete_matching(tx, task_pk, worker_pk)
    tasks.touch(tx, project.pk, set(lost))
    projects.advance(tx, project.pk, responses=-len(lost), revision=len(lost))
    return len(lost)


def _pks(
    tx: Transaction, project: Project, task: str | None, worker: str | None
) -> tuple[int | None, int | None] | None:
    """The pks of those that are named, or None if one of them does not exist."""
    task_pk = None if task is None else tasks.find_pks(tx, project.pk, [task]).get(task)
    found = None if worker is None else workers.find(tx, project.pk, worker)
    if (task is not None and task_pk is None) or (worker is not None and found is None):
        return None
    return task_pk, None if found is None else found.pk


def _decoded(scheme: Scheme, row: Listed) -> Response:
    codes = responses.unpack_answers(row.answers).tolist()
    answers = {
        microtask.id: microtask.decode(code)
        for microtask, code in zip(scheme.microtasks, codes, strict=True)
        if code != NOT_ASKED
    }
    return Response(row.task, row.worker, answers, row.id, row.at, row.received_at)
