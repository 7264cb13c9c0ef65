"""Making and revoking keys."""

from typing import get_args

from fastapi import Response

from demur.api.fields import MAX_NAME_LENGTH
from demur.core.errors import DemurError
from demur.core.ids import as_id
from demur.service.auth import keys
from demur.service.auth.access import ADMIN
from demur.service.auth.keys import NewKey
from demur.store.auth.keys import Role
from demur.web.routing import make_router
from demur.web.visits import CurrentVisit, Visit, redirect

router = make_router("/keys")

_ROWS = 50  # on a page, by eye


@router.get("")
def keys_page(visit: CurrentVisit) -> Response:
    visit.require(ADMIN)
    return _render(visit)


@router.post("")
def create_key(visit: CurrentVisit) -> Response:
    form = visit.form
    try:
        worker = form.text("worker", "Worker")
        made = keys.create(
            visit.runtime,
            visit.key,
            form.choice("role", "Role", get_args(Role)) or "read",
            form.text("project", "Project") or visit.key.project,
            as_id(worker, "Worker") if worker else None,
            form.text("name", "Name", MAX_NAME_LENGTH) or None,
        )
    except DemurError as error:
        return _render(visit, error)
    # No redirect: the secret is never stored, so only this reply can show it.
    return _render(visit, made=made)


@router.post("/revoke")
def revoke_key(visit: CurrentVisit) -> Response:
    keys.revoke(visit.runtime, visit.key, visit.query.id("id", "The key’s id"))
    return redirect("/keys?done=revoked")


def _render(visit: Visit, error: DemurError | None = None, made: NewKey | None = None) -> Response:
    found = keys.page(visit.runtime, visit.key, visit.query.text("after", "after"), _ROWS)
    return visit.render("keys.html", error, keys=found, made=made)
