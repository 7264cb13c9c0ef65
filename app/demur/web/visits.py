"""One request for a page, by someone who is signed in."""

from dataclasses import dataclass, field
from typing import Annotated, cast
from urllib.parse import urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import RedirectResponse

from demur.api.problems import status_of
from demur.core.errors import DemurError, Forbidden
from demur.service.auth.access import REVIEWERS
from demur.service.runtime import Runtime
from demur.store.auth.keys import Key, Role
from demur.store.projects import Project
from demur.web.fields import Fields
from demur.web.rendering import render

# A redirect passes one of these keys as `?done=`, so a crafted link cannot show its own text.
_FLASH_MESSAGES = {
    "created": "The project is ready.",
    "deleted": "The project is deleted.",
    "discarded": "The link’s visitors and their responses are erased, and their tasks can reopen.",
    "excluded": "The worker is excluded. Their responses are kept, and no longer count.",
    "gold": "The task is now gold.",
    "included": "The worker’s responses count again.",
    "method": "The method is switched, and the labels follow it.",
    "not-gold": "The task is no longer gold.",
    "not-reviewed": "The review is removed.",
    "partly-gold": "The known answers are saved. The other questions are left to the crowd.",
    "revoked": "It is revoked, and has stopped working.",
    "saved": "Your changes are saved.",
    "tasks": "The tasks are added.",
}


@dataclass
class Visit:
    """What a page's handler and its template know of the request."""

    runtime: Runtime
    key: Key
    csrf: str
    reviewer: str
    """The name that this sign-in holds tasks under, since people may share a key."""
    path: str
    query: Fields
    url_project: Project | None = None
    """The project in the URL, on pages that have one."""
    form: Fields = field(default_factory=Fields)

    @property
    def project(self) -> Project:
        assert self.url_project is not None, "The route has no {project}."
        return self.url_project

    @property
    def is_admin(self) -> bool:
        return self.key.role == "admin"

    @property
    def can_create(self) -> bool:
        return self.is_admin and self.key.project is None

    @property
    def may_review(self) -> bool:
        return self.key.role in REVIEWERS

    @property
    def only_reviews(self) -> bool:
        return self.key.role == "review"

    def require(self, roles: tuple[Role, ...]) -> None:
        """Every list of roles starts with admin."""
        if self.key.role not in roles:
            needed, held = " or ".join(roles), self.key.role
            raise Forbidden(f"This needs an {needed} key, and you signed in with a {held} key.")

    def url(self, page: str = "", /, **query: object) -> str:
        """The address of one of the project's pages."""
        return with_query(f"/projects/{self.project.id}{page}", **query)

    def here(self, **changes: object) -> str:
        """This page's address, with some of the query changed."""
        return with_query(self.path, **{**self.query.values, "done": None, **changes})

    def render(self, template: str, error: DemurError | None = None, **values: object) -> Response:
        """Render a template. With an `error`, the page shows it and takes its HTTP status."""
        status = 200 if error is None else status_of(error)
        done = _FLASH_MESSAGES.get(self.query.raw("done"))
        task_media = template in ("task.html", "review.html")
        return render(template, status, task_media, visit=self, error=error, done=done, **values)


def with_query(path: str, /, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "", [])}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def redirect(url: str) -> Response:
    return RedirectResponse(url, 303, {"Cache-Control": "no-store"})


async def _visit(request: Request) -> Visit:
    return cast(Visit, request.state.visit)


CurrentVisit = Annotated[Visit, Depends(_visit)]
