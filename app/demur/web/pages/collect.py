"""Collecting responses: adding tasks, labelling links, and when a task has had enough."""

from typing import Any

from fastapi import Request, Response

from demur.core.errors import DemurError, InvalidInput
from demur.service import projects, tasks
from demur.service.auth import links
from demur.web.fields import Fields
from demur.web.pasted_tasks import read_tasks
from demur.web.routing import make_router, site_of
from demur.web.visits import Visit, Visiting, go_to

router = make_router()

_LINKS_SHOWN = 50
_MOST_RESPONSES = 100_000
_LONGEST_LEASE = 7 * 86_400


@router.get("/collect")
def collect_page(visit: Visiting) -> Response:
    visit.require_admin()
    return _show(visit)


@router.post("/collect")
def act(visit: Visiting, request: Request) -> Response:
    """The page's forms share its address, so that a reply to one can be reloaded or paged."""
    try:
        match visit.form.typed("do"):
            case "add-tasks":
                tasks.put(
                    visit.runtime, visit.project, read_tasks(visit.form, visit.project.scheme)
                )
                return go_to(visit.url("/collect", done="tasks"))
            case "make-link":
                name = visit.form.text("name", "The name", 200) or None
                most = visit.form.whole("max_visitors", "Most visitors", 1, links.MOST_VISITORS)
                made = links.create(
                    visit.runtime, visit.project, name, most or links.USUAL_VISITORS
                )
                return _show(visit, made=site_of(request) + made.path)
            case "revoke-link":
                links.revoke(visit.runtime, visit.project, visit.form.id("link", "The link’s id"))
                return go_to(visit.url("/collect", done="revoked"))
        projects.change(visit.runtime, visit.project, _rule(visit.form))
        return go_to(visit.url("/collect", done="saved"))
    except DemurError as error:
        return _show(visit, error)


def _show(visit: Visit, error: DemurError | None = None, made: str | None = None) -> Response:
    after = visit.query.picked("after", "after") or ""
    found = links.page(visit.runtime, visit.project, after, _LINKS_SHOWN)
    return visit.show("collect.html", error, links=found, made=made, visitors=links.USUAL_VISITORS)


def _rule(form: Fields) -> dict[str, Any]:
    least = form.whole("min_responses", "Least responses", 1, _MOST_RESPONSES)
    most = form.whole("max_responses", "Most responses", 1, _MOST_RESPONSES)
    gold_share = form.share("gold_share", "Gold share")
    lease = form.whole("lease_seconds", "Time to answer", 1, _LONGEST_LEASE)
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
