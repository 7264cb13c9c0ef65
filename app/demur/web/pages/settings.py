"""A project's name and the wording of its questions, and deleting it."""

from fastapi import Response

from demur.core.errors import DemurError, InvalidInput, quote
from demur.service import projects
from demur.web.routing import make_router
from demur.web.visits import Visiting, go_to

router = make_router()


@router.get("/settings")
def settings_page(visit: Visiting) -> Response:
    visit.require_admin()
    return visit.show("settings.html")


@router.post("/settings")
def reword(visit: Visiting) -> Response:
    form, microtasks = visit.form, visit.project.scheme.spec()["microtasks"]
    try:
        for i, microtask in enumerate(microtasks):
            if f"question-{i}" in form.values:
                typed = form.text(f"question-{i}", f"Question {i + 1}")
                microtask["question"] = typed.replace("\r\n", "\n") or None
        name = form.text("name", "The name", 200) or None
        projects.change(visit.runtime, visit.project, {"name": name, "microtasks": microtasks})
    except DemurError as error:
        return visit.show("settings.html", error)
    return go_to(visit.url("/settings", done="saved"))


@router.post("/delete")
def delete_project(visit: Visiting) -> Response:
    if visit.form.typed("confirm").strip() != visit.project.id:
        error = InvalidInput(f"Nothing is deleted. To confirm, type {quote(visit.project.id)}.")
        return visit.show("settings.html", error)
    projects.delete(visit.runtime, visit.project)
    return go_to("/?done=deleted")
