"""The steps that every /v1 request takes before its handler."""

from asyncio import wrap_future
from collections.abc import Callable, Coroutine, Iterator, Mapping
from inspect import iscoroutinefunction
from typing import Any, get_args, get_origin

from fastapi import APIRouter, Request, Response
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute

from demur.api import lanes
from demur.api.access import RequireRoles, bearer_token, runtime_of
from demur.api.bodies import ParsedRequest, read_body
from demur.core.errors import InvalidInput, listing, quote
from demur.service.auth.access import authorize_batched, digest_of
from demur.store.auth.keys import AnyRole

PROJECT = "/projects/{project}"

_REPLY_HEADERS = ((b"cache-control", b"no-store"), (b"x-content-type-options", b"nosniff"))


def make_router(tag: str, prefix: str = PROJECT) -> APIRouter:
    """A router under /v1 whose routes all need a key. `tag` is their heading at /docs."""
    return APIRouter(
        prefix=f"/v1{prefix}",
        tags=[tag],
        route_class=Route,
        generate_unique_id_function=lambda route: route.name,
    )


class Route(APIRoute):
    """Checks the key before reading the body. FastAPI alone would read the body first."""

    @property
    def roles(self) -> tuple[AnyRole, ...]:
        calls: list[object] = [part.call for part in _dependencies(self.dependant)]
        requirements = [call for call in calls if isinstance(call, RequireRoles)]
        if len(requirements) != 1:
            raise TypeError(f"{self.name} must take exactly one key or project from api.access.")
        return requirements[0].roles

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler, roles = super().get_route_handler(), self.roles
        fields = (field for part in _dependencies(self.dependant) for field in part.query_params)
        parameters = {field.alias: _is_list(field.field_info.annotation) for field in fields}
        # A route with a `read_parameters.QueryParser` checks its query itself.
        parses_own_query = "parameters" in (self.openapi_extra or {})
        # Such a handler takes its own turn, if it uses a thread.
        is_async = iscoroutinefunction(self.endpoint)

        async def handle(request: Request) -> Response:
            runtime, digest = await runtime_of(request), digest_of(bearer_token(request))
            project = request.path_params.get("project")
            request.state.access = await wrap_future(
                authorize_batched(runtime, digest, roles, project)
            )
            runtime.rate_limit.count(request.state.access.key.id)
            if request.scope["query_string"] and not parses_own_query:
                _check_parameters(request, parameters)
            body = None if self.body_field is None else await read_body(request)
            is_large = len(body or b"") > lanes.LARGE_BODY_BYTES

            def answer() -> Coroutine[Any, Any, Response]:
                return handler(request if body is None else ParsedRequest(request, body))

            if is_async and not is_large:
                response = await answer()
            else:
                async with lanes.turn(request, request.state.access.key, is_large):
                    response = await (lanes.off_the_loop(answer) if is_large else answer())
            response.raw_headers.extend(_REPLY_HEADERS)
            return response

        return handle


def _check_parameters(request: Request, known: Mapping[str, bool]) -> None:
    """Refuse unknown or repeated parameters: an ignored filter would read or delete too much.

    `known` says of each parameter whether it may be repeated.
    """
    for name in request.query_params:
        if name not in known:
            hint = f"Use: {listing(list(known), 20)}." if known else "Remove it."
            raise InvalidInput(f"There is no parameter {quote(name)}. {hint}", field=name)
        if not known[name] and len(request.query_params.getlist(name)) > 1:
            raise InvalidInput(f"{name} is given twice. Give it once.", field=name)


def _is_list(annotation: object) -> bool:
    return any(get_origin(kind) is list for kind in (annotation, *get_args(annotation)))


def _dependencies(dependant: Dependant) -> Iterator[Dependant]:
    yield dependant
    for inner in dependant.dependencies:
        yield from _dependencies(inner)
