"""What a handler asks for in its signature, which also says who may call it."""

from typing import Annotated

from fastapi import Depends, Path, Request

from demur.core.errors import Unauthenticated
from demur.service.auth import access
from demur.service.auth.access import Access
from demur.service.runtime import Runtime
from demur.store.auth.keys import AnyRole, Key
from demur.store.projects import Project


class Gate:
    """A dependency that names the roles of a route. `routing.Route` enforces them."""

    def __init__(self, roles: tuple[AnyRole, ...]) -> None:
        self.roles = roles


class KeyGate(Gate):
    async def __call__(self, request: Request) -> Key:
        return _admitted(request).key


class ProjectGate(Gate):
    async def __call__(
        self, request: Request, project: Annotated[str, Path(examples=["velar-stops"])]
    ) -> Project | None:
        return _admitted(request).project


def secret_of(request: Request) -> str:
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Unauthenticated("There is no key. Send the header `Authorization: Bearer KEY`.")
    return secret.strip()


def _admitted(request: Request) -> Access:
    admitted: Access = request.state.access
    return admitted


async def runtime_of(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


async def _caller(request: Request) -> Key:
    return _admitted(request).key


Service = Annotated[Runtime, Depends(runtime_of)]

AdminKey = Annotated[Key, Depends(KeyGate(access.ADMIN))]
ReaderKey = Annotated[Key, Depends(KeyGate(access.READERS))]
LinkKey = Annotated[Key, Depends(KeyGate(access.LINKS))]

ManagedProject = Annotated[Project, Depends(ProjectGate(access.ADMIN))]
ReadableProject = Annotated[Project, Depends(ProjectGate(access.READERS))]
CollectingProject = Annotated[Project, Depends(ProjectGate(access.COLLECTORS))]
VisibleProject = Annotated[Project, Depends(ProjectGate(access.EVERYONE))]
# The key behind a request that one of the four above has let in.
Caller = Annotated[Key, Depends(_caller)]
