"""Storing, listing and deleting reviews. None of this fits the crowd."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from demur.core import limits
from demur.core.data.answers import encode_known
from demur.core.data.scheme import Scheme
from demur.core.errors import Conflict, InvalidInput, NotFound, quote
from demur.core.fitting.naming import joined_texts
from demur.core.ids import check_text
from demur.service.paging import Page, page_of
from demur.service.projects import check_same_scheme
from demur.service.runtime import Runtime
from demur.service.tasks import Counts, check_known, require
from demur.store import projects, tasks
from demur.store.auth.keys import Key
from demur.store.checking import audits, parts, queue, reviews
from demur.store.checking.reviews import Review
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
    parts: object = None
    """In place of `label`, without classes: answers by microtask, as JSON carries them."""


class _Checked(NamedTuple):
    """A review as it is stored."""

    label: str | None
    parts: str | None
    note: str | None
    prefix: str


def put(runtime: Runtime, project: Project, key: Key, given: Sequence[NewReview]) -> Counts:
    """Store all of the reviews or none. Each replaces its task's earlier one."""
    latest = _checked(project, given)
    with runtime.db.write(project.pk) as tx:
        check_same_scheme(project, projects.lock(tx, project.pk))
        keys = _reviewable(tx, project, latest)
        pks, at = [task.pk for task in keys], now()
        before = reviews.find(tx, pks)
        outcomes: Counter[str] = Counter()
        changed, judged = {}, []
        for task in keys:
            old, new = before.get(task.id), latest[task.id]
            if old is None or (old.label, old.parts) != (new.label, new.parts):
                judged.append(task.pk)
            elif old.note == new.note:
                continue
            changed[task.pk] = Review(task.id, new.label, new.note, key.id, key.name, at, new.parts)
            outcomes["created" if old is None else "updated"] += 1
        reviews.replace(tx, project.pk, changed)
        queue.release(tx, pks)
        _announce(tx, project, judged, gained=outcomes["created"])
    return Counts(**outcomes, unchanged=len(given) - len(changed))


def page(
    runtime: Runtime, project: Project, after: str, limit: int, only: str | None = None
) -> Page[Review]:
    """Reviews in order of task id."""
    with runtime.db.read() as tx:
        found = reviews.page(tx, project.pk, after, limit + 1, only)
    return page_of(found, limit, lambda review: review.task)


def fields_of(scheme: Scheme, review: Review) -> dict[str, Any]:
    """A review as users read it. It has `parts` only in a scheme without classes."""
    fields = review._asdict()
    packed = fields.pop("parts")
    return fields | {"parts": parts.answers(scheme, packed)} if scheme.per_microtask else fields


def find(runtime: Runtime, project: Project, task_id: str) -> Review | None:
    return next(iter(page(runtime, project, "", 1, task_id).items), None)


def delete(runtime: Runtime, project: Project, task_id: str) -> None:
    """Give the task back to the crowd. An audit that drew it is open again."""
    with runtime.db.write(project.pk) as tx:
        project = projects.lock(tx, project.pk)
        task = require(tx, project, task_id)
        if not reviews.delete(tx, [task.pk]):
            raise NotFound(f"The task {quote(task_id)} has no review.", field="task")
        _announce(tx, project, [task.pk], gained=-1)


def _announce(tx: Transaction, project: Project, pks: Collection[int], gained: int) -> None:
    """Tell the audits, the task index and the fit that these tasks' verdicts have changed."""
    if pks:
        tasks.touch(tx, project.pk, pks)
        turned = audits.copy_verdicts(tx, project, pks)
        projects.add_to_counters(
            tx, project.pk, basis=int(turned), reviews=gained, review_revision=len(pks)
        )


def _checked(project: Project, given: Sequence[NewReview]) -> dict[str, _Checked]:
    """One review for each task."""
    latest: dict[str, _Checked] = {}
    name = "parts" if project.scheme.per_microtask else "label"
    for review, (label, packed) in zip(given, _verdicts(project.scheme, given), strict=True):
        field, note = f"{review.prefix}{name}", f"{review.prefix}note"
        if len(check_text(review.note or "", note)) > limits.NOTE_CHARACTERS:
            raise InvalidInput(
                f"{note} has more than {limits.NOTE_CHARACTERS:,} characters. Shorten it.",
                field=note,
            )
        new = _Checked(label, packed, review.note, review.prefix)
        earlier = latest.get(review.task, new)
        if (earlier.label, earlier.parts) != (label, packed):
            raise InvalidInput(
                f"{field}: the task {quote(review.task)} is given both {quote(earlier.label)} "
                f"and {quote(label)}. Keep one.",
                field=field,
            )
        latest[review.task] = new._replace(note=review.note or earlier.note or None)
    return latest


def _verdicts(scheme: Scheme, given: Sequence[NewReview]) -> list[tuple[str | None, str | None]]:
    """Each review's `label` and `parts`, as they are stored."""
    codes = []
    for review in given:
        check_known(scheme, review.label, review.parts, review.prefix, ("label", "parts"))
        if scheme.per_microtask:
            said = {} if review.parts is None else review.parts
            codes.append(encode_known(scheme, said, f"{review.prefix}parts"))
    if not codes:
        return [(review.label, None) for review in given]
    packed = [parts.pack(scheme, row) for row in codes]
    return list(zip(joined_texts(scheme, np.array(codes)), packed, strict=True))


def _reviewable(tx: Transaction, project: Project, given: Mapping[str, _Checked]) -> list[TaskKey]:
    keys = {task.id: task for task in tasks.keys_named(tx, project.pk, given)}
    gold = {task.pk for task in keys.values() if task.gold is not None}
    # A task that became gold after an audit drew it still needs its verdict.
    refused = gold - audits.drawn(tx, project.pk, gold) if gold else gold
    for task_id, review in given.items():
        field, name = f"{review.prefix}task", quote(task_id)
        if task_id not in keys:
            raise InvalidInput(f"{field}: the project has no task {name}.", field=field)
        if keys[task_id].pk in refused:
            raise Conflict(f"{field}: {name} is gold. Change or clear its gold.", field=field)
    return list(keys.values())
