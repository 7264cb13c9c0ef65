"""Giving a reviewer their next tasks, from the review queue or from an open audit.

A reviewer is any name. They hold a lease on the tasks that they were last given, so nobody else is
given those. It ends with the task's review. Without a name, one only looks at what nobody holds.
After an undo, `again` names the task to give back, by itself, if it is still to be had.
"""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from demur.service.checking.audits import require as require_audit
from demur.service.labels.rows import Label, LabelFilter
from demur.service.runtime import Runtime
from demur.service.task_index import queries as task_index
from demur.store import projects, tasks
from demur.store.checking import queue
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.base import now
from demur.store.tasks import Task

# A judgement: as long as a worker's lease is by default.
LEASE = timedelta(minutes=10)


class Queued(NamedTuple):
    task: Task
    label: Label
    """With the votes and probabilities."""


def take(
    runtime: Runtime, project: Project, reviewer: str | None, limit: int, again: str | None = None
) -> list[Queued]:
    """The tasks where a verdict is worth most. None is gold, reviewed or in an open audit."""
    task_index.put_in_order(runtime, project)
    found = _lease(
        runtime,
        project,
        reviewer,
        again,
        lambda tx, only: queue.most_doubtful(tx, project.pk, reviewer, limit, only),
    )
    labels = task_index.labels_of(runtime, project, [task.id for task in found], LabelFilter())
    return [Queued(task, labels[task.id]) for task in found if task.id in labels]


def take_from_audit(
    runtime: Runtime,
    project: Project,
    audit_pk: int,
    reviewer: str | None,
    limit: int,
    again: str | None = None,
) -> list[Task]:
    """The audit's next tasks that lack a verdict, in the order drawn, without their labels."""

    def pick(tx: Transaction, only: int | None) -> list[str]:
        return queue.unchecked(tx, require_audit(tx, project, audit_pk).pk, reviewer, limit, only)

    return _lease(runtime, project, reviewer, again, pick)


def _lease(
    runtime: Runtime,
    project: Project,
    reviewer: str | None,
    again: str | None,
    pick: Callable[[Transaction, int | None], list[str]],
) -> list[Task]:
    with runtime.db.read() if reviewer is None else runtime.db.write(project.pk) as tx:
        if reviewer is not None:
            projects.lock(tx, project.pk)
        wanted = tasks.keys_named(tx, project.pk, [again]) if again else []
        ids = (pick(tx, wanted[0].pk) if wanted else []) or pick(tx, None)
        found = tasks.find(tx, project.pk, ids)
        if reviewer is not None:
            queue.lease(tx, project.pk, reviewer, [t.pk for t in found.values()], now() + LEASE)
    return [found[task_id] for task_id in ids]
