"""The steps that every request for a page takes before its handler."""

import hmac
import logging
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, nullcontext
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from starlette.datastructures import QueryParams
from starlette.requests import cookie_parser

from demur.api import lanes
from demur.api.access import runtime_of
from demur.api.bodies import limited_stream
from demur.api.prefix import public_url, route_path
from demur.api.problems import status_of
from demur.api.uploads import Upload, receive_upload
from demur.core import limits
from demur.core.errors import DemurError, Forbidden, InvalidInput, NotFound, Unauthenticated, quote
from demur.service.auth import sign_ins
from demur.service.auth.access import ADMIN, READERS, VIEWERS, open_project
from demur.service.runtime import Runtime
from demur.store.auth.keys import Role
from demur.web.fields import Fields
from demur.web.rendering import render
from demur.web.visits import Visit, redirect, with_query

log = logging.getLogger(__name__)

PROJECT = "/projects/{project}"
COOKIE = "demur_sign_in"
CSRF_HEADER = "x-csrf-token"

_TITLES = {
    401: "You are signed out",
    403: "That is not allowed",
    404: "Not found",
    429: "Too many requests",
    500: "Something broke",
    503: "Not ready yet",
    507: "The database is full",
}


class PublicRoute(APIRoute):
    """A page that anyone may ask for. Its errors are pages too."""

    async def authorise(self, request: Request) -> None:
        """Raise if the request may not go on."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            try:
                await self.authorise(request)
                visit = getattr(request.state, "visit", None)
                async with lanes.turn(request, visit.key) if visit else nullcontext():
                    return await handler(request)
            except DemurError as error:
                if isinstance(error, Unauthenticated) and request.method == "GET":
                    return redirect(with_query("/sign-in", next=_return_url(request)))
                return error_page(request, status_of(error), str(error))
            except Exception:
                log.exception("The page %s failed", self.path)
                return error_page(request, 500, "An internal error. The service’s log has it.")

        return handle


class SignedInRoute(PublicRoute):
    """Needs a sign-in with the right role, and for a POST a CSRF token."""

    may_get = may_post = VIEWERS
    takes_files = False

    async def authorise(self, request: Request) -> None:
        visit = await run_in_threadpool(_start_visit, await runtime_of(request), request)
        visit.require(self.may_get if request.method == "GET" else self.may_post)
        if request.method == "GET" or (self.takes_files and _holds_files(request)):
            return
        # A script sends the token as a header, which leaves the body free to be a file.
        if CSRF_HEADER not in request.headers:
            visit.form = await read_form(request, limits.JSON_BYTES)
        check_csrf(request, request.headers.get(CSRF_HEADER, visit.form.raw("csrf")), visit.csrf)


def make_router(
    prefix: str = PROJECT,
    may_get: tuple[Role, ...] = READERS,
    may_post: tuple[Role, ...] = ADMIN,
    takes_files: bool = False,
) -> APIRouter:
    """With `takes_files`, each POST must use `signed_upload`, which checks the CSRF token."""
    rules = {"may_get": may_get, "may_post": may_post, "takes_files": takes_files}
    return APIRouter(prefix=prefix, route_class=type("PageRoute", (SignedInRoute,), rules))


@asynccontextmanager
async def signed_upload(visit: Visit, request: Request, limit: int) -> AsyncIterator[Upload]:
    """The file in a form that no script sent. Its other fields become `visit.form`."""
    if not _holds_files(request):
        raise InvalidInput("The form holds no file. Choose one.")
    async with receive_upload(request, limit) as upload:
        visit.form = Fields(QueryParams(list(upload.fields)))
        check_csrf(request, visit.form.raw("csrf"), visit.csrf)
        yield upload


def _holds_files(request: Request) -> bool:
    return request.headers.get("content-type", "").startswith("multipart/form-data")


async def read_form(request: Request, limit: int) -> Fields:
    chunks = [chunk async for chunk in limited_stream(request, limit, "Send less at a time.")]
    text = b"".join(chunks).decode(errors="replace")
    # A large form would hold up the event loop.
    return Fields(await run_in_threadpool(QueryParams, text))


def origin_of(request: Request) -> str:
    """The service's address as the browser has it, which a proxy may have changed on the way."""
    origin = public_url(request) or request.headers.get("origin", "")
    return origin if origin.startswith("http") else str(request.base_url).rstrip("/")


def read_cookie(request: Request, name: str) -> str:
    """The first of that name, which has the longest path. Starlette would take the last.

    A Demur under a prefix also gets the cookies of one that is, or was, at the host's root.
    """
    pairs = ";".join(request.headers.getlist("cookie")).split(";")
    return cookie_parser(";".join(reversed(pairs))).get(name, "")


def csrf_token(cookie: str) -> str:
    return sign_ins.derive(cookie, "csrf").hex()


def check_csrf(request: Request, sent: str, expected: str) -> None:
    # Another port or subdomain can set our cookies, but cannot forge this header.
    cross_site = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if cross_site or not hmac.compare_digest(sent.encode(errors="replace"), expected.encode()):
        raise Forbidden("The form is out of date, or came from another site. Reload it and retry.")


def error_page(request: Request, status: int, message: str) -> Response:
    return render(
        "error.html",
        status,
        visit=getattr(request.state, "visit", None),
        title=_TITLES.get(status, "That did not work"),
        message=message,
        retry=status == 503 and request.method == "GET",
    )


def _start_visit(runtime: Runtime, request: Request) -> Visit:
    token = read_cookie(request, COOKIE)
    key = sign_ins.admit(runtime, token).key
    reviewer, query = sign_ins.derive(token, "reviewer").hex(), Fields(request.query_params)
    visit = Visit(runtime, key, csrf_token(token), reviewer, route_path(request), query)
    request.state.visit = visit
    runtime.rate_limit.count(key.id)
    if (project_id := request.path_params.get("project")) is not None:
        try:
            visit.url_project = open_project(runtime, key, project_id)
        except NotFound:
            raise NotFound(f"There is no project {quote(project_id)}.") from None
    return visit


def _return_url(request: Request) -> str | None:
    """Where to go after signing in, or None for the home page."""
    path, query = route_path(request), request.scope["query_string"].decode(errors="replace")
    return f"{path}?{query}" if query else None if path == "/" else path
