"""Collecting responses: adding tasks, labelling links, and when a task has had enough."""

from hashlib import sha256
from typing import Any

from fastapi import Request, Response

from demur.api.bodies import parse_json
from demur.api.fields import MAX_NAME_LENGTH
from demur.api.routes.projects import MAX_LEASE_SECONDS, MAX_RESPONSES
from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.errors import DemurError, InvalidInput, TooLarge
from demur.core.ids import as_id
from demur.service import projects, tasks, workers
from demur.service.auth import links
from demur.service.auth.access import ADMIN
from demur.service.tasks import TaskChange, encode_data
from demur.web.fields import Fields
from demur.web.routing import make_router, origin_of
from demur.web.task_data import kind_of
from demur.web.visits import CurrentVisit, Visit, redirect

router = make_router()

# Round numbers: the links on a page, and the characters of a pasted line that serve as its id.
_LINKS_SHOWN = 50
_MAX_ID_LENGTH = 100


@router.get("/collect")
def collect_page(visit: CurrentVisit) -> Response:
    visit.require(ADMIN)
    return _render(visit)


@router.post("/collect")
def submit_form(visit: CurrentVisit, request: Request) -> Response:
    """All the page's forms post to its own URL, so that the reply can be reloaded or paged."""
    runtime, project, form = visit.runtime, visit.project, visit.form
    try:
        match form.raw("do"):
            case "add-tasks":
                tasks.put(runtime, project, _pasted_tasks(form, project.scheme))
                return redirect(visit.url("/collect", done="tasks"))
            case "make-link":
                name = form.text("name", "The name", MAX_NAME_LENGTH) or None
                most = form.integer("max_visitors", "Most visitors", 1, links.MOST_VISITORS)
                made = links.create(runtime, project, name, most or links.USUAL_VISITORS)
                return _render(visit, made=origin_of(request) + made.path)
            case "revoke-link":
                links.revoke(runtime, project, form.id("link", "The link’s id"))
                return redirect(visit.url("/collect", done="revoked"))
            case "discard-link":
                workers.discard_link(runtime, project, form.id("link", "The link’s id"))
                return redirect(visit.url("/collect", done="discarded"))
        projects.change(runtime, project, _settings(form))
        return redirect(visit.url("/collect", done="saved"))
    except DemurError as error:
        return _render(visit, error)


def _render(visit: Visit, error: DemurError | None = None, made: str | None = None) -> Response:
    after = visit.query.decoded("after", "after") or ""
    found = links.page(visit.runtime, visit.project, after, _LINKS_SHOWN, revoked=None)
    return visit.render(
        "collect.html", error, links=found, made=made, visitors=links.USUAL_VISITORS
    )


def _settings(form: Fields) -> dict[str, Any]:
    least = form.integer("min_responses", "Least responses", 1, MAX_RESPONSES)
    most = form.integer("max_responses", "Most responses", 1, MAX_RESPONSES)
    gold_share = form.share("gold_share", "Gold share")
    lease = form.integer("lease_seconds", "Time to answer", 1, MAX_LEASE_SECONDS)
    if least is None or most is None or gold_share is None or lease is None:
        raise InvalidInput("Fill in every field. Only the target confidence may be empty.")
    if least > most:
        raise InvalidInput(f"Least responses is {least:,}, above the most, {most:,}. Lower it.")
    return {
        "min_responses": least,
        "max_responses": most,
        "target_confidence": form.share("target_confidence", "Target confidence"),
        "gold_share": gold_share,
        "lease_seconds": lease,
    }


def _pasted_tasks(form: Fields, scheme: Scheme) -> list[TaskChange]:
    lines = [line.strip() for line in form.raw("tasks").split("\n")]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line]
    if not numbered:
        raise InvalidInput("There are no tasks to add. Put one on each line.")
    if len(numbered) > limits.BATCH:
        raise TooLarge(f"That is {len(numbered):,} tasks. Add at most {limits.BATCH:,} at a time.")
    return [_parse_line(line, scheme, f"Line {number}") for number, line in numbered]


def _parse_line(line: str, scheme: Scheme, place: str) -> TaskChange:
    if line.startswith('{"'):
        return _parse_json_line(line, scheme, place)
    kind = kind_of(line)
    data = encode_data({kind if kind in ("image", "audio") else "text": line}, place)
    # The same line always gets the same id, so that pasting it again adds nothing.
    if len(line) > _MAX_ID_LENGTH:
        line = f"{line[: _MAX_ID_LENGTH - 20]}… {sha256(line.encode()).hexdigest()[:16]}"
    return {"id": line, "data": data}


def _parse_json_line(line: str, scheme: Scheme, place: str) -> TaskChange:
    try:
        given = parse_json(line.encode(), place, one_line=True)
    except InvalidInput as error:
        # The form itself is well formed, so the status is 422, and not 400 or 413.
        raise InvalidInput(str(error)) from None
    known = "gold_parts" if scheme.per_microtask else "gold"
    if not given.keys() <= {"id", "data", known}:
        raise InvalidInput(f'{place} may hold only "id", "data" and "{known}".')
    change = TaskChange(id=as_id(given.get("id"), f"{place}: id"))
    if "data" in given:
        change["data"] = encode_data(given["data"], f"{place}: data")
    if known in given:
        gold = None if given.get("gold") is None else as_id(given["gold"], f"{place}: gold")
        change |= tasks.gold_change(
            scheme, change["id"], gold, given.get("gold_parts"), f"{place}: "
        )
    return change
