"""Making a project with the scheme editor."""

import re
from itertools import islice
from typing import Any
from urllib.parse import unquote

from fastapi import Response

from demur.api.bodies import parse_json
from demur.api.fields import MAX_NAME_LENGTH
from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import DemurError, InvalidInput
from demur.service import projects
from demur.service.auth.access import ADMIN, require_untied
from demur.web.fields import Fields
from demur.web.part_form import part_specs, typed_parts
from demur.web.routing import make_router
from demur.web.visits import CurrentVisit, Visit, redirect

router = make_router("/new")

_KINDS = ("questions", "direct", "parts", "json")
# Bounds the check's work, since pairs of classes grow as the square. A round number.
_MAX_PAIRS = 5_000
# One past the limit, so that the scheme is refused and not cut short.
_MAX_QUESTIONS = limits.MICROTASKS + 1


@router.get("")
def new_project_page(visit: CurrentVisit) -> Response:
    visit.require(ADMIN)
    require_untied(visit.key)
    return _render(visit)


@router.post("")
def create_project(visit: CurrentVisit) -> Response:
    require_untied(visit.key)
    try:
        name = visit.form.text("name", "The name", MAX_NAME_LENGTH)
        project_id = visit.form.text("id", "The id") or slug_of(name)
        given = {"name": name or None, **_spec(visit.form)}
        visit.url_project = projects.create(visit.runtime, project_id, given)
    except DemurError as error:
        return _render(visit, error)
    return redirect(visit.url(done="created"))


@router.post("/check")
def check_scheme(visit: CurrentVisit) -> Response:
    """What the editor shows while someone types. An unfinished scheme is no error."""
    try:
        scheme = draft_scheme(_spec(visit.form))
    except InvalidInput as error:
        return visit.render("parts/scheme_check.html", unfinished=str(error))
    return visit.render(
        "parts/scheme_check.html", unfinished=None, scheme=scheme, alike=_unseparated_groups(scheme)
    )


def slug_of(name: str) -> str:
    slug = re.sub("[^a-z0-9]+", "-", name.lower())[:64].strip("-")
    if not slug:
        raise InvalidInput("Give the project an id: small letters, digits, - and _.")
    return slug


def _render(visit: Visit, error: DemurError | None = None) -> Response:
    form = visit.form
    return visit.render(
        "new_project.html", error, questions=_questions(form), typed_parts=typed_parts(form)
    )


def _spec(form: Fields) -> dict[str, Any]:
    kind = form.choice("kind", "The kind of scheme", _KINDS)
    if kind == "json":
        return _json_spec(form.text("json", "The scheme"))
    if kind == "parts":
        return {"microtasks": part_specs(form, [])}
    classes = form.lines("classes", "The list of classes")
    if len(classes) < 2:
        raise InvalidInput("List two or more classes, one on each line.")
    if kind == "direct":
        pick = {"id": "label", "options": classes, "ordered": bool(form.raw("ordered"))}
        return {"classes": classes, "microtasks": [pick]}
    asked = [question for question in _questions(form) if question["question"] or question["yes"]]
    for number, question in enumerate(asked, 1):
        question["id"] = question["id"] or f"q{number}"
        if not question["question"]:
            raise InvalidInput(f"Question {number} has no words yet. Write what workers are asked.")
    if not asked:
        raise InvalidInput("Write a question, and tick the classes for which the answer is yes.")
    return {"classes": classes, "microtasks": asked}


def _json_spec(text: str) -> dict[str, Any]:
    try:
        spec = parse_json(text.encode(), "The scheme")
    except InvalidInput as error:
        # The form itself is well formed, so the status is 422, and not 400 or 413.
        raise InvalidInput(str(error)) from None
    return draft_scheme(spec).spec()


def _questions(form: Fields) -> list[dict[str, Any]]:
    """The editor's questions. Each has the fields `question-N`, `id-N` and `yes-N`."""
    numbers = [name[9:] for name in form.values if name.startswith("question-")][:_MAX_QUESTIONS]
    return [
        {
            "id": form.raw(f"id-{number}").strip(),
            "question": form.raw(f"question-{number}").strip(),
            "yes": [unquote(name) for name in form.values.getlist(f"yes-{number}")],
        }
        for number in numbers
    ]


def _unseparated_groups(scheme: Scheme) -> list[list[str]]:
    """Groups of classes that no microtask tells from the first class in the group."""
    groups: dict[str, list[str]] = {}
    placed: set[str] = set()
    for first, second in islice(scheme.unseparated(), _MAX_PAIRS):
        if not {first, second} <= placed:
            groups.setdefault(first, [first]).append(second)
            placed |= {first, second}
    return list(groups.values())
