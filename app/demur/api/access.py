"""FastAPI dependencies. The key or project that a handler takes also says which roles it allows."""

from typing import Annotated, cast

from fastapi import Depends, Path, Request

from demur.core.errors import Unauthenticated
from demur.service.auth import access
from demur.service.runtime import Runtime
from demur.store.auth.keys import AnyRole, Key
from demur.store.projects import Project


class RequireRoles:
    """A dependency that names the roles that a route allows. `routing.Route` enforces them."""

    def __init__(self, roles: tuple[AnyRole, ...]) -> None:
        self.roles = roles


class RequireKey(RequireRoles):
    async def __call__(self, request: Request) -> Key:
        return await _caller(request)


class RequireProject(RequireRoles):
    async def __call__(
        self, request: Request, project: Annotated[str, Path(examples=["velar-stops"])]
    ) -> Project:
        return cast(Project, request.state.access.project)


def bearer_token(request: Request) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Unauthenticated("There is no key. Send the header `Authorization: Bearer KEY`.")
    return secret.strip()


async def runtime_of(request: Request) -> Runtime:
    return cast(Runtime, request.app.state.runtime)


async def _caller(request: Request) -> Key:
    return cast(Key, request.state.access.key)


Service = Annotated[Runtime, Depends(runtime_of)]

AdminKey = Annotated[Key, Depends(RequireKey(access.ADMIN))]
ReaderKey = Annotated[Key, Depends(RequireKey(access.READERS))]
ViewerKey = Annotated[Key, Depends(RequireKey(access.VIEWERS))]
LinkKey = Annotated[Key, Depends(RequireKey(access.LINKS))]

ManagedProject = Annotated[Project, Depends(RequireProject(access.ADMIN))]
ReadableProject = Annotated[Project, Depends(RequireProject(access.READERS))]
ViewedProject = Annotated[Project, Depends(RequireProject(access.VIEWERS))]
ReviewedProject = Annotated[Project, Depends(RequireProject(access.REVIEWERS))]
CollectingProject = Annotated[Project, Depends(RequireProject(access.COLLECTORS))]
VisibleProject = Annotated[Project, Depends(RequireProject(access.EVERYONE))]
# The request's key, for a handler that also takes one of the projects above.
Caller = Annotated[Key, Depends(_caller)]
