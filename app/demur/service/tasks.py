"""Adding, reading and deleting tasks."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from demur.core import limits
from demur.core.data.answers import Answer, encode_known
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, NotFound, quote
from demur.core.ids import check_text
from demur.service.paging import Page, page_of
from demur.service.projects import check_same_scheme
from demur.service.runtime import Runtime
from demur.store import projects, responses, tasks
from demur.store.checking import audits, parts, reviews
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
    """One of the scheme's classes. Without classes, both fields come from `known_parts`."""
    gold_parts: NotRequired[str | None]


def check_known(
    scheme: Scheme, label: str | None, by_part: object, prefix: str, names: tuple[str, str]
) -> None:
    """Refuse a class, or answers by microtask, that the scheme cannot take. `names` are theirs."""
    whole, each = names
    if by_part is not None and not scheme.per_microtask:
        raise InvalidInput(
            f"{prefix}{each} is for a project without classes. Send a class as {whole}.",
            field=f"{prefix}{each}",
        )
    if label is not None and scheme.per_microtask:
        raise InvalidInput(
            f"{prefix}{whole}: the project has no classes. Send {each} in its place, with an "
            "answer by microtask.",
            field=f"{prefix}{whole}",
        )
    if label is not None:
        scheme.class_position(label, f"{prefix}{whole}")


def gold_change(
    scheme: Scheme, task_id: str, gold: str | None, by_part: object, prefix: str = ""
) -> TaskChange:
    """The change that sets a task's gold, from a class or from JSON answers. Neither clears it."""
    check_known(scheme, gold, by_part, prefix, ("gold", "gold_parts"))
    if by_part is None:
        return TaskChange(id=task_id, gold=gold, gold_parts=None)
    return known_parts(scheme, task_id, encode_known(scheme, by_part, f"{prefix}gold_parts"))


def known_parts(scheme: Scheme, task_id: str, codes: Sequence[int]) -> TaskChange:
    """The change that sets a task's gold without classes, from a code or NO_GOLD in each column."""
    [gold] = parts.gold_texts(scheme, np.array([codes]))
    return TaskChange(id=task_id, gold=gold, gold_parts=parts.pack(scheme, codes))


def gold_parts(scheme: Scheme, task: Task) -> dict[str, Answer] | None:
    """What is known of the task, as users send it."""
    return None if task.gold_parts is None else parts.answers(scheme, task.gold_parts)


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
        new = old or Task(0, "", None, None, None)
        if "gold" in change:
            new = new._replace(gold_parts=None)
        new = after[change["id"]] = new._replace(**change)
        outcomes["created" if old is None else "unchanged" if new == old else "updated"] += 1

    added = [task for task in after.values() if task.id not in before]
    changed = [task for task in after.values() if task != before.get(task.id, task)]
    tasks.insert(tx, project_pk, added)
    tasks.update(tx, project_pk, changed)
    # A new gold task has no responses yet, so it changes no fit.
    gold_changed = any(task.key != before[task.id].key for task in changed)
    projects.add_to_counters(tx, project_pk, tasks=len(added), basis=int(gold_changed))
    return Counts(**outcomes)


def get(runtime: Runtime, project: Project, task_id: str) -> Task:
    with runtime.db.autocommit() as tx:
        return _visible(tx, project, [require(tx, project, task_id)])[0]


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
        return page_of(_visible(tx, project, found), limit, lambda task: task.id)


def _visible(tx: Transaction, project: Project, found: list[Task]) -> list[Task]:
    """An audit can draw a task that is partly known, and those parts are in its label."""
    if not project.blind or not project.scheme.per_microtask:
        return found
    hidden = audits.open_tasks(tx, project.pk)
    return [t._replace(gold_parts=None) if t.id in hidden and not t.gold else t for t in found]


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
            basis=int(bool(task.gold or task.gold_parts or ends_audit)),
            reviews=-reviewed,
            review_revision=reviewed,
        )


def require(tx: Transaction, project: Project, task_id: str) -> Task:
    task = tasks.find(tx, project.pk, [task_id]).get(task_id)
    if task is None:
        raise NotFound(f"The project has no task {quote(task_id)}.", field="task")
    return task
