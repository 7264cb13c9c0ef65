"""Making and revoking keys."""

from typing import get_args

from fastapi import Response

from demur.core.errors import DemurError
from demur.core.ids import as_id
from demur.service.auth import keys
from demur.service.auth.keys import NewKey
from demur.store.auth.keys import Role
from demur.web.routing import make_router
from demur.web.visits import Visit, Visiting, go_to

router = make_router("/keys")

_ROWS = 50


@router.get("")
def keys_page(visit: Visiting) -> Response:
    visit.require_admin()
    return _show(visit)


@router.post("")
def create_key(visit: Visiting) -> Response:
    form = visit.form
    try:
        worker = form.text("worker", "Worker")
        made = keys.create(
            visit.runtime,
            visit.key,
            form.choice("role", "Role", get_args(Role)) or "read",
            form.text("project", "Project") or visit.key.project,
            as_id(worker, "Worker") if worker else None,
            form.text("name", "Name", 200) or None,
        )
    except DemurError as error:
        return _show(visit, error)
    # No redirect: the secret is never stored, so only this reply can show it.
    return _show(visit, made=made)


@router.post("/revoke")
def revoke_key(visit: Visiting) -> Response:
    keys.revoke(visit.runtime, visit.key, visit.query.id("id", "The key’s id"))
    return go_to("/keys?done=revoked")


def _show(visit: Visit, error: DemurError | None = None, made: NewKey | None = None) -> Response:
    found = keys.page(visit.runtime, visit.key, visit.query.text("after", "after"), _ROWS)
    return visit.show("keys.html", error, keys=found, made=made)
