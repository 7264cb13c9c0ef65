"""One request for a page, by someone who is signed in."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse

from demur.api.problems import status_of
from demur.core.errors import DemurError, Forbidden
from demur.service.runtime import Runtime
from demur.store.auth.keys import Key
from demur.store.projects import Project
from demur.web.fields import Fields
from demur.web.rendering import render

# A redirect names one of these, so that no link can make a page say what it likes.
_DONE = {
    "created": "The project is ready.",
    "deleted": "The project is deleted.",
    "excluded": "The worker is excluded. Their responses are kept, and no longer count.",
    "gold": "The task is now gold.",
    "included": "The worker’s responses count again.",
    "method": "The method is switched, and the labels follow it.",
    "not-gold": "The task is no longer gold.",
    "revoked": "It is revoked, and has stopped working.",
    "saved": "Your changes are saved.",
    "tasks": "The tasks are added.",
}


@dataclass
class Visit:
    runtime: Runtime
    key: Key
    csrf: str
    path: str
    query: Fields
    opened: Project | None = None
    form: Fields = field(default_factory=Fields)

    @property
    def project(self) -> Project:
        assert self.opened is not None, "The route has no {project}."
        return self.opened

    @property
    def is_admin(self) -> bool:
        return self.key.role == "admin"

    @property
    def can_create(self) -> bool:
        return self.is_admin and self.key.project is None

    def require_admin(self) -> None:
        if not self.is_admin:
            raise Forbidden("This needs an admin key, and you signed in with a read key.")

    def url(self, page: str = "", /, **query: object) -> str:
        """The address of one of the project's pages."""
        return address(f"/projects/{self.project.id}{page}", **query)

    def here(self, **changes: object) -> str:
        """This page's address, with some of the query changed."""
        return address(self.path, **{**self.query.values, "done": None, **changes})

    def show(self, template: str, error: DemurError | None = None, **values: object) -> Response:
        """With an `error`, the page says what it is, and its forms keep what was typed."""
        status = 200 if error is None else status_of(error)
        done = _DONE.get(self.query.typed("done"))
        task_media = template == "task.html"
        return render(template, status, task_media, visit=self, error=error, done=done, **values)


def address(path: str, /, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def go_to(url: str) -> Response:
    return RedirectResponse(url, 303, {"Cache-Control": "no-store"})


async def _visit(request: Request) -> Visit:
    visit: Visit = request.state.visit
    return visit


Visiting = Annotated[Visit, Depends(_visit)]
