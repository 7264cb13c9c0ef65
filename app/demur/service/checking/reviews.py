"""Storing, listing and deleting reviews. None of this fits the crowd."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from demur.core import limits
from demur.core.data.responses import UNREVIEWED
from demur.core.errors import Conflict, InvalidInput, NotFound, quote
from demur.core.ids import check_text
from demur.service.paging import Page, page_of
from demur.service.projects import check_same_scheme
from demur.service.runtime import Runtime
from demur.service.tasks import Counts, require
from demur.store import projects, tasks
from demur.store.auth.keys import Key
from demur.store.checking import audits, queue, reviews
from demur.store.checking.reviews import Review, verdict_of
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.base import now
from demur.store.tasks import TaskKey


class NewReview(NamedTuple):
    task: str
    label: str | None
    """None is "cannot tell"."""
    note: str | None = None
    prefix: str = ""
    """What an error puts before the name of a field, such as `[2].`."""


def put(runtime: Runtime, project: Project, key: Key, given: Sequence[NewReview]) -> Counts:
    """Store all of the reviews or none. Each replaces its task's earlier one."""
    latest = _checked(project, given)
    with runtime.db.write(project.pk) as tx:
        check_same_scheme(project, projects.lock(tx, project.pk))
        keys = _reviewable(tx, project, latest)
        pks, at = [task.pk for task in keys], now()
        before = reviews.find(tx, pks)
        outcomes: Counter[str] = Counter()
        changed, verdicts = {}, {}
        for task in keys:
            old, new = before.get(task.id), latest[task.id]
            if old is None or old.label != new.label:
                verdicts[task.pk] = verdict_of(project.scheme, new.label)
            elif old.note == new.note:
                continue
            changed[task.pk] = Review(task.id, new.label, new.note, key.id, key.name, at)
            outcomes["created" if old is None else "updated"] += 1
        reviews.replace(tx, project.pk, changed)
        queue.release(tx, pks)
        _announce(tx, project, verdicts, gained=outcomes["created"])
    return Counts(**outcomes, unchanged=len(given) - len(changed))


def page(
    runtime: Runtime, project: Project, after: str, limit: int, only: str | None = None
) -> Page[Review]:
    """Reviews in order of task id."""
    with runtime.db.read() as tx:
        found = reviews.page(tx, project.pk, after, limit + 1, only)
    return page_of(found, limit, lambda review: review.task)


def find(runtime: Runtime, project: Project, task_id: str) -> Review | None:
    return next(iter(page(runtime, project, "", 1, task_id).items), None)


def delete(runtime: Runtime, project: Project, task_id: str) -> None:
    """Give the task back to the crowd. An audit that drew it is open again."""
    with runtime.db.write(project.pk) as tx:
        projects.lock(tx, project.pk)
        task = require(tx, project, task_id)
        if not reviews.delete(tx, [task.pk]):
            raise NotFound(f"The task {quote(task_id)} has no review.", field="task")
        _announce(tx, project, {task.pk: UNREVIEWED}, gained=-1)


def _announce(tx: Transaction, project: Project, verdicts: Mapping[int, int], gained: int) -> None:
    """Tell the audits, the task index and the fit that these tasks' verdicts have changed."""
    if verdicts:
        tasks.touch(tx, project.pk, verdicts)
        turned = audits.set_verdicts(tx, verdicts)
        projects.add_to_counters(
            tx, project.pk, basis=int(turned), reviews=gained, review_revision=len(verdicts)
        )


def _checked(project: Project, given: Sequence[NewReview]) -> dict[str, NewReview]:
    """One review for each task."""
    latest: dict[str, NewReview] = {}
    for review in given:
        label, note = f"{review.prefix}label", f"{review.prefix}note"
        if review.label is not None:
            project.scheme.class_position(review.label, label)
        if len(check_text(review.note or "", note)) > limits.NOTE_CHARACTERS:
            raise InvalidInput(
                f"{note} has more than {limits.NOTE_CHARACTERS:,} characters. Shorten it.",
                field=note,
            )
        earlier = latest.get(review.task, review)
        if earlier.label != review.label:
            raise InvalidInput(
                f"{label}: the task {quote(review.task)} is given both {quote(earlier.label)} "
                f"and {quote(review.label)}. Keep one.",
                field=label,
            )
        latest[review.task] = review._replace(note=review.note or earlier.note or None)
    return latest


def _reviewable(tx: Transaction, project: Project, given: Mapping[str, NewReview]) -> list[TaskKey]:
    keys = {task.id: task for task in tasks.keys_named(tx, project.pk, given)}
    gold = {task.pk for task in keys.values() if task.gold is not None}
    # A task that became gold after an audit drew it still needs its verdict.
    refused = gold - audits.drawn(tx, project.pk, gold) if gold else gold
    for review in given.values():
        field, name = f"{review.prefix}task", quote(review.task)
        if review.task not in keys:
            raise InvalidInput(f"{field}: the project has no task {name}.", field=field)
        if keys[review.task].pk in refused:
            raise Conflict(f"{field}: {name} is gold. Change or clear its gold.", field=field)
    return list(keys.values())
