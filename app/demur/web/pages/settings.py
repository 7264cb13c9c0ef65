"""A project's name, the wording of its questions and changes to its scheme, and deleting it."""

from fastapi import Response

from demur.api.fields import MAX_NAME_LENGTH
from demur.core.data.scheme import Scheme
from demur.core.errors import DemurError, InvalidInput, quote
from demur.service import projects
from demur.service.auth.access import ADMIN
from demur.web import scheme_edits
from demur.web.fields import Fields
from demur.web.part_form import typed_parts
from demur.web.routing import make_router
from demur.web.visits import CurrentVisit, Visit, redirect

router = make_router()


@router.get("/settings")
def settings_page(visit: CurrentVisit) -> Response:
    visit.require(ADMIN)
    return _render(visit)


@router.post("/settings")
def save(visit: CurrentVisit) -> Response:
    read = scheme_edits.edit if visit.form.raw("do") else _wording
    try:
        projects.change(visit.runtime, visit.project, read(visit.project.scheme, visit.form))
    except DemurError as error:
        return _render(visit, error)
    return redirect(visit.url("/settings", done="saved"))


@router.post("/delete")
def delete_project(visit: CurrentVisit) -> Response:
    if visit.form.raw("confirm").strip() != visit.project.id:
        error = InvalidInput(f"Nothing is deleted. To confirm, type {quote(visit.project.id)}.")
        return _render(visit, error)
    projects.delete(visit.runtime, visit.project)
    return redirect("/?done=deleted")


def _render(visit: Visit, error: DemurError | None = None) -> Response:
    return visit.render("settings.html", error, typed_parts=typed_parts(visit.form))


def _wording(scheme: Scheme, form: Fields) -> scheme_edits.Changes:
    microtasks = scheme.spec()["microtasks"]
    for i, microtask in enumerate(microtasks):
        if f"question-{i}" in form.values:
            typed = form.text(f"question-{i}", f"Question {i + 1}")
            microtask["question"] = typed.replace("\r\n", "\n") or None
    name = form.text("name", "The name", MAX_NAME_LENGTH) or None
    return {"name": name, "microtasks": microtasks}
