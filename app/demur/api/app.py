"""The API as an application: its routes, errors, CORS and documentation."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib import import_module
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.routing import APIRoute
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from demur.api import lanes, problems
from demur.api.monitoring import add_monitoring
from demur.api.prefix import PrefixMiddleware, prefix_of, route_path
from demur.api.routing import Route
from demur.core.errors import DemurError, quote
from demur.service.config import Config
from demur.service.job_registry import JOB_KINDS
from demur.service.runtime import Runtime

# Each module defines `router`. The documentation lists them in this order.
RESOURCES = (
    "projects",
    "tasks",
    "responses",
    "predictions",
    "assignments",
    "links",
    "labels",
    "progress",
    "reviews",
    "audits",
    "crowd",
    "microtasks",
    "runs",
    "workers",
    "imports",
    "label_studio",
    "plans",
    "keys",
    "health",
)
ROUTERS: list[APIRouter] = [import_module(f"demur.api.routes.{name}").router for name in RESOURCES]
ROUTES = [route for router in ROUTERS for route in router.routes if isinstance(route, APIRoute)]

_DESCRIPTION = """\
Turns crowd answers into labels when workers are allowed to skip.

Create a project, send it responses, and read its labels. Every `/v1` route takes
`Authorization: Bearer KEY`. An error is an RFC 9457 problem that names the field and what to do.
"""

_PROBLEM = {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
_ERRORS = {
    "4XX": {"description": "Refused, and nothing was stored", "content": _PROBLEM},
    "429": {"description": "Past the key's rate limit: see `Retry-After`", "content": _PROBLEM},
    "503": {"description": "Try again after `Retry-After` seconds", "content": _PROBLEM},
    "507": {"description": "The database's disk is full", "content": _PROBLEM},
}

# Of the files under /docs and the pages. Python would take these from the machine, and some
# Windows registries say that .js is text/plain, which a browser refuses to run.
_STATIC_TYPES = {
    ".css": "text/css",
    ".js": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}


def create_api(config: Config) -> FastAPI:
    """The API without the pages. The database in `config` must have been migrated."""
    for extension, media_type in _STATIC_TYPES.items():
        mimetypes.add_type(media_type, extension)
    app: FastAPI = FastAPIOffline(
        title="Demur",
        version=version("demur"),
        description=_DESCRIPTION,
        redoc_url=None,
        # A redirect from `/tasks/` to `/tasks` would turn an empty id into the whole list.
        redirect_slashes=False,
        lifespan=_lifespan,
    )
    app.state.runtime = Runtime(config, JOB_KINDS)
    for router in ROUTERS:
        app.include_router(router)
    for kind in (DemurError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, reply_to_error)
    if config.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=config.cors_origins,
            allow_methods=["GET", "POST", "PATCH", "DELETE"],
            allow_headers=["Authorization", "Content-Type", "Idempotency-Key", "X-Request-ID"],
            expose_headers=["Location", "Retry-After", "Content-Disposition", "X-Request-ID"],
        )
    if prefix := urlsplit(config.public_url or "").path:
        app.add_middleware(PrefixMiddleware, prefix=prefix)
    add_monitoring(app)
    generate = app.openapi
    app.openapi = cache(lambda: _complete_spec(generate()))  # type: ignore[method-assign]
    return app


def _complete_spec(spec: dict[str, Any]) -> dict[str, Any]:
    """Add each route's roles, and replace FastAPI's validation errors with problem details."""
    schemas = spec["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    schemas["Problem"] = problems.Problem.model_json_schema()
    spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}

    roles = {route.name: route.roles for route in ROUTES if isinstance(route, Route)}
    for operation in (found for path in spec["paths"].values() for found in path.values()):
        operation["responses"].pop("422", None)
        operation["responses"] |= _ERRORS
        if needed := roles.get(operation["operationId"]):
            operation["security"] = [{"key": []}]
            note = f"Roles: {', '.join(f'`{role}`' for role in needed)}."
            operation["description"] = f"{operation.get('description', '')}\n\n{note}".strip()
    return spec


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    runtime: Runtime = app.state.runtime
    lanes.allow_more_threads()
    runtime.start()
    yield
    await run_in_threadpool(runtime.close)


async def reply_to_error(request: Request, error: Exception) -> Response:
    path, docs = route_path(request), f"{prefix_of(request.scope)}/docs"
    match error:
        case DemurError():
            return problems.of_error(error)
        case RequestValidationError():
            return problems.of_validation(error)
        case HTTPException(status_code=404):
            has_extra_slash = path.endswith("/") and _methods_at(path[:-1])
            hint = "Leave out the last slash." if has_extra_slash else f"{docs} lists them."
            return problems.problem(404, f"There is no route {quote(path)}. {hint}")
        case HTTPException(status_code=405):
            allowed = _methods_at(path) or "GET"
            return problems.problem(405, f"This route takes {allowed}.", headers={"Allow": allowed})
        case HTTPException():
            return problems.problem(error.status_code, error.detail, headers=error.headers)
    return problems.problem(500, "An internal error. The service's log has it.")


def _methods_at(path: str) -> str:
    matching = (route for route in ROUTES if route.path_regex.match(path))
    return ", ".join(sorted({method for route in matching for method in route.methods or ()}))
