"""Adding, reading and deleting tasks."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, NotRequired, TypedDict

from demur.core import limits
from demur.core.errors import InvalidInput, NotFound, quote
from demur.core.ids import check_text
from demur.service.paging import Page, page_of
from demur.service.projects import check_same_scheme
from demur.service.runtime import Runtime
from demur.store import projects, responses, tasks
from demur.store.checking import audits, reviews
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tasks import Task


class Counts(NamedTuple):
    """What became of the items in a request."""

    created: int = 0
    updated: int = 0
    unchanged: int = 0


class TaskChange(TypedDict):
    """A field that is left out stays as it is."""

    id: str
    data: NotRequired[str | None]
    """From `encode_data`."""
    gold: NotRequired[str | None]
    """One of the scheme's classes."""


def encode_data(data: object, field: str) -> str | None:
    """A task's data as it is stored."""
    if data is None:
        return None
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    size = len(check_text(text, field).encode())
    if size > limits.TASK_DATA_BYTES:
        raise InvalidInput(
            f"{field} is {size:,} bytes as JSON, and the limit is {limits.TASK_DATA_BYTES:,}. "
            "Put large media at a URL, and send the URL.",
            field=field,
        )
    return text


def put(runtime: Runtime, project: Project, changes: Sequence[TaskChange]) -> Counts:
    with runtime.db.write(project.pk) as tx:
        check_same_scheme(project, projects.lock(tx, project.pk))
        return write(tx, project.pk, changes)


def write(tx: Transaction, project_pk: int, changes: Sequence[TaskChange]) -> Counts:
    """Add or update tasks. The project must be locked."""
    before = tasks.find(tx, project_pk, {change["id"] for change in changes})
    after = dict(before)
    outcomes: Counter[str] = Counter()
    for change in changes:
        old = after.get(change["id"])
        new = after[change["id"]] = (old or Task(0, "", None, None))._replace(**change)
        outcomes["created" if old is None else "unchanged" if new == old else "updated"] += 1

    added = [task for task in after.values() if task.id not in before]
    changed = [task for task in after.values() if task != before.get(task.id, task)]
    tasks.insert(tx, project_pk, added)
    tasks.update(tx, project_pk, changed)
    # A new gold task has no responses yet, so it changes no fit.
    gold_changed = any(task.gold != before[task.id].gold for task in changed)
    projects.add_to_counters(tx, project_pk, tasks=len(added), basis=int(gold_changed))
    return Counts(**outcomes)


def get(runtime: Runtime, project: Project, task_id: str) -> Task:
    with runtime.db.autocommit() as tx:
        return require(tx, project, task_id)


def page(
    runtime: Runtime,
    project: Project,
    after: str,
    limit: int,
    only: str | None = None,
    gold: bool | None = None,
) -> Page[Task]:
    with runtime.db.autocommit() as tx:
        if only is None:
            found = tasks.page(tx, project.pk, after, limit + 1, gold)
        else:
            named = tasks.find(tx, project.pk, [only]).values()
            found = [task for task in named if gold in (None, task.gold is not None)]
    return page_of(found, limit, lambda task: task.id)


def delete(runtime: Runtime, project: Project, task_id: str) -> None:
    """Delete a task with its responses and its review. An audit keeps any verdict on it."""
    with runtime.db.write(project.pk) as tx:
        projects.lock(tx, project.pk)
        task = require(tx, project, task_id)
        deleted = len(responses.delete_matching(tx, task.pk, None))
        reviewed, ends_audit = reviews.delete(tx, [task.pk]), audits.give_up_on(tx, task.pk)
        tasks.delete(tx, task.pk)
        projects.add_to_counters(
            tx,
            project.pk,
            tasks=-1,
            responses=-deleted,
            revision=deleted,
            basis=int(task.gold is not None or ends_audit),
            reviews=-reviewed,
            review_revision=reviewed,
        )


def require(tx: Transaction, project: Project, task_id: str) -> Task:
    task = tasks.find(tx, project.pk, [task_id]).get(task_id)
    if task is None:
        raise NotFound(f"The project has no task {quote(task_id)}.", field="task")
    return task
