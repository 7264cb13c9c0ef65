"""The review page, for the review queue and, blind, for an audit.

The address holds the tasks that undo goes back through, so it works in any tab and without scripts.
"""

import json
from urllib.parse import quote

from fastapi import Response

from demur.api.routes.audits import AuditId
from demur.core import limits
from demur.core.errors import DemurError, InvalidInput
from demur.core.ids import as_id
from demur.service.auth.access import REVIEWERS, open_project
from demur.service.checking import audits, queue, reviews
from demur.service.checking.reviews import NewReview
from demur.service.labels.rows import Label
from demur.store.checking.reviews import Review
from demur.store.tasks import Task
from demur.web import known_parts
from demur.web.routing import make_router
from demur.web.shortcuts import keys_for
from demur.web.task_data import parts_of
from demur.web.visits import CurrentVisit, Visit, redirect

router = make_router(may_get=REVIEWERS, may_post=REVIEWERS)

# Round numbers. Proxies commonly refuse an address of over 8,000 characters.
_UNDO_STEPS = 20
_UNDO_CHARACTERS = 2_000


@router.get("/review")
def review_page(visit: CurrentVisit) -> Response:
    return _render(visit, None)


@router.post("/review")
def submit_review(visit: CurrentVisit) -> Response:
    return _submit(visit, None)


@router.get("/audits/{id}/review")
def blind_page(visit: CurrentVisit, audit: AuditId) -> Response:
    return _render(visit, audit)


@router.post("/audits/{id}/review")
def submit_blind(visit: CurrentVisit, audit: AuditId) -> Response:
    return _submit(visit, audit)


@router.post("/remove-review")
def remove_review(visit: CurrentVisit) -> Response:
    """From a task's page, which a review key may no longer see if this opens an audit again."""
    task = visit.query.id("id", "The task’s id")
    reviews.delete(visit.runtime, visit.project, task)
    if visit.only_reviews:
        return redirect(visit.url("/labels", status="reviewed", done="not-reviewed"))
    return redirect(visit.url("/task", id=task, done="not-reviewed"))


def _submit(visit: Visit, audit_pk: int | None) -> Response:
    """The form names its task, so a form that is sent twice cannot reach the next one."""
    runtime, project, form = visit.runtime, visit.project, visit.form
    if audit_pk is not None:
        audits.get(runtime, project, audit_pk)
    task, back = as_id(form.decoded("task", "The task") or "", "The task"), _history(visit)
    if form.raw("do") == "undo":
        if undone := _own_review(visit, task):
            reviews.delete(runtime, project, task)
            visit.url_project = open_project(runtime, visit.key, project.id)
        return _render(visit, audit_pk, task, (undone and undone.note) or "")
    try:
        label, by_part = form.decoded("label", "The class"), None
        cannot_tell = form.raw("do") == "cannot-tell"
        if project.scheme.per_microtask:
            by_part = {} if cannot_tell else known_parts.read_known(project.scheme, form)
        elif (label is None) != cannot_tell:
            raise InvalidInput("Choose a class, or “Cannot tell”.")
        note = form.text("note", "The note").replace("\r\n", "\n")
        reviews.put(runtime, project, visit.key, [NewReview(task, label, note, parts=by_part)])
    except DemurError as error:
        return _render(visit, audit_pk, task, form.raw("note"), error)
    back = [*(earlier for earlier in back if earlier != task), task][-_UNDO_STEPS:]
    while len(quote("".join(back), safe="")) > _UNDO_CHARACTERS:
        del back[0]
    return redirect(visit.here(back=back))


def _render(
    visit: Visit,
    audit_pk: int | None,
    again: str | None = None,
    note: str = "",
    error: DemurError | None = None,
) -> Response:
    """Show the task `again` with its note if it is still to be had, and else the next."""
    back = _history(visit)
    # Another tab may have undone some of them.
    while (last := _own_review(visit, back[-1]) if back else None) is None and back:
        back.pop()
    task, label = _next_task(visit, audit_pk, again)
    scheme = visit.project.scheme
    classes = list(scheme.classes)
    keys = keys_for(classes)
    if keys is None and label is not None and not scheme.is_rating:
        classes.sort(key=lambda name: -label["probabilities"].get(name, 0))
    return visit.render(
        "review.html",
        error,
        audit=None if audit_pk is None else audits.get(visit.runtime, visit.project, audit_pk),
        task=task,
        parts=parts_of(json.loads(task.data)) if task and task.data else (),
        label=label,
        classes=classes,
        keys=keys,
        groups=known_parts.groups_of(scheme),
        chosen=known_parts.chosen_in(visit.form) if task and task.id == again else {},
        crowds=known_parts.chosen_by(label),
        note=note if task and task.id == again else "",
        longest_note=limits.NOTE_CHARACTERS,
        back=back,
        last=last and reviews.fields_of(scheme, last),
    )


def _next_task(
    visit: Visit, audit_pk: int | None, again: str | None
) -> tuple[Task | None, Label | None]:
    """An audit's task comes without its label, so that the page has none to give away."""
    runtime, project, reviewer = visit.runtime, visit.project, visit.reviewer
    if audit_pk is None:
        return next(iter(queue.take(runtime, project, reviewer, 1, again)), (None, None))
    drawn = queue.take_from_audit(runtime, project, audit_pk, reviewer, 1, again)
    return next(iter(drawn), None), None


def _history(visit: Visit) -> list[str]:
    tasks = visit.query.values.getlist("back")[-_UNDO_STEPS:]
    return [as_id(task, "back") for task in tasks]


def _own_review(visit: Visit, task: str) -> Review | None:
    review = reviews.find(visit.runtime, visit.project, task)
    return review if review and review.key_id == visit.key.id else None
