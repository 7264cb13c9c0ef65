"""Adding the pages to the API's application."""

from importlib import import_module

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import Scope

from demur.api.app import reply_to_error
from demur.api.prefix import route_path
from demur.web.rendering import STATIC, asset
from demur.web.routing import error_page

# Each module defines `router`.
PAGES: tuple[str, ...] = (
    "sign_in",
    "projects",
    "new_project",
    "imports",
    "labels",
    "review",
    "uploads",
    "audits",
    "crowd",
    "workers",
    "methods",
    "plan",
    "collect",
    "settings",
    "keys",
    "labelling",
)
ROUTERS: list[APIRouter] = [import_module(f"demur.web.pages.{name}").router for name in PAGES]


class _VersionedFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        # During an upgrade another replica's page may ask for a version that this one lacks.
        is_current = asset(path).encode().endswith(b"?" + scope["query_string"])
        response.headers["Cache-Control"] = (
            "max-age=31536000, immutable" if is_current else "no-cache"
        )
        return response


def add_pages(app: FastAPI) -> None:
    """Add the pages and their static files to an application from `create_api`."""
    for router in ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.mount("/static", _VersionedFiles(directory=STATIC))
    app.add_exception_handler(HTTPException, _reply_to_unknown_route)


async def _reply_to_unknown_route(request: Request, error: Exception) -> Response:
    """A browser that matches no route gets a page. Other clients, and /v1, get JSON."""
    is_browser = "text/html" in request.headers.get("accept", "")
    is_unknown = isinstance(error, HTTPException) and error.status_code in (404, 405)
    if is_browser and is_unknown and not route_path(request).startswith("/v1/"):
        return error_page(request, 404, "There is no page at this address.")
    return await reply_to_error(request, error)
