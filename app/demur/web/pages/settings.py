"""A project's name and the wording of its questions, and deleting it."""

from fastapi import Response

from demur.api.fields import MAX_NAME_LENGTH
from demur.core.errors import DemurError, InvalidInput, quote
from demur.service import projects
from demur.service.auth.access import ADMIN
from demur.web.routing import make_router
from demur.web.visits import CurrentVisit, redirect

router = make_router()


@router.get("/settings")
def settings_page(visit: CurrentVisit) -> Response:
    visit.require(ADMIN)
    return visit.render("settings.html")


@router.post("/settings")
def reword(visit: CurrentVisit) -> Response:
    form, microtasks = visit.form, visit.project.scheme.spec()["microtasks"]
    try:
        for i, microtask in enumerate(microtasks):
            if f"question-{i}" in form.values:
                typed = form.text(f"question-{i}", f"Question {i + 1}")
                microtask["question"] = typed.replace("\r\n", "\n") or None
        name = form.text("name", "The name", MAX_NAME_LENGTH) or None
        projects.change(visit.runtime, visit.project, {"name": name, "microtasks": microtasks})
    except DemurError as error:
        return visit.render("settings.html", error)
    return redirect(visit.url("/settings", done="saved"))


@router.post("/delete")
def delete_project(visit: CurrentVisit) -> Response:
    if visit.form.raw("confirm").strip() != visit.project.id:
        error = InvalidInput(f"Nothing is deleted. To confirm, type {quote(visit.project.id)}.")
        return visit.render("settings.html", error)
    projects.delete(visit.runtime, visit.project)
    return redirect("/?done=deleted")
