"""Listing and deleting responses."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from demur.core.data.answers import Answer, decode_answers
from demur.core.data.parts import asked
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, NotFound, quote
from demur.service.paging import Page, page_of
from demur.service.projects import check_same_scheme
from demur.service.responses.writer import Writer
from demur.service.runtime import Runtime
from demur.store import projects, responses, tasks, workers
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.responses import ResponseRow


class Response(NamedTuple):
    task: str
    worker: str | None
    answers: dict[str, Answer]
    id: str | None
    at: datetime | None
    received_at: datetime


class ResponseFilter(NamedTuple):
    task: str | None = None
    worker: str | None = None
    id: str | None = None


def page(
    runtime: Runtime,
    project: Project,
    wanted: ResponseFilter,
    after: int,
    limit: int,
    as_sent: bool = False,
) -> Page[Response]:
    """Responses in the order of their last change.

    With `as_sent`, each id has a row of its own with its own answers, so that the rows can be
    imported again.
    """
    with runtime.db.read() as tx:
        now = projects.get(tx, project.pk)
        if as_sent:
            # A download's parts must all fit its columns.
            check_same_scheme(project, now)
        pks = _pks(tx, project, wanted)
        if pks is None:
            rows = []
        elif wanted.id is None:
            rows = responses.page(tx, project.pk, after, limit + 1, *pks, as_sent)
        else:
            rows = responses.with_id(tx, project.pk, wanted.id, *pks, as_sent)
    found = page_of(rows, limit, lambda row: row.revision)
    return Page([_decoded(now.scheme, row) for row in found.items], found.next)


def get(runtime: Runtime, project: Project, response_id: str) -> Response:
    wanted = ResponseFilter(id=response_id)
    found = page(runtime, project, wanted, after=0, limit=1).items
    if not found:
        raise _missing(wanted)
    return found[0]


def delete(runtime: Runtime, project: Project, wanted: ResponseFilter) -> None:
    """Delete the responses that match. Their ids are remembered."""
    if not any(wanted):
        raise InvalidInput("Say which responses to delete: add task, worker or id.", field="task")
    with runtime.db.write(project.pk) as tx:
        writer = Writer.locking(tx, project.pk)
        pks = _pks(tx, project, wanted)
        if pks is None:
            deleted = 0
        elif wanted.id is None:
            deleted = erase(tx, project, *pks)
        else:
            found = responses.with_id(tx, project.pk, wanted.id, *pks)
            deleted = writer.delete([wanted.id]) if found else 0
        if not deleted:
            raise _missing(wanted)


def erase(tx: Transaction, project: Project, task_pk: int | None, worker_pk: int | None) -> int:
    """Delete responses from a locked project, and return how many."""
    deleted = responses.delete_matching(tx, task_pk, worker_pk)
    count_deleted(tx, project.pk, deleted)
    return len(deleted)


def count_deleted(tx: Transaction, project_pk: int, task_pks: Sequence[int]) -> None:
    """Record that a response to each of these tasks has gone."""
    tasks.touch(tx, project_pk, set(task_pks))
    projects.add_to_counters(tx, project_pk, responses=-len(task_pks), revision=len(task_pks))


def _missing(wanted: ResponseFilter) -> NotFound:
    named = (f"the {name} {quote(value)}" for name, value in wanted._asdict().items() if value)
    return NotFound(f"The project has no response with {' and '.join(named)}.")


def _pks(
    tx: Transaction, project: Project, wanted: ResponseFilter
) -> tuple[int | None, int | None] | None:
    """The pks of those that are named, or None if one of them does not exist."""
    task, worker = wanted.task, wanted.worker
    task_pk = None if task is None else tasks.find_pks(tx, project.pk, [task]).get(task)
    found = None if worker is None else workers.find(tx, project.pk, worker)
    if (task is not None and task_pk is None) or (worker is not None and found is None):
        return None
    return task_pk, None if found is None else found.pk


def _decoded(scheme: Scheme, row: ResponseRow) -> Response:
    codes = asked(scheme, responses.unpack_answers(row.answers)[None])[0].tolist()
    answers = decode_answers(scheme, codes, exact=True)
    return Response(row.task, row.worker, answers, row.id, row.at, row.received_at)
