"""Signing in and out."""

import re
import secrets

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from demur.api.access import Service
from demur.api.prefix import prefix_of, public_url, without_prefix
from demur.api.problems import status_of
from demur.core.errors import DemurError, Unauthenticated
from demur.service.auth import sign_ins
from demur.web.rendering import render
from demur.web.routing import (
    COOKIE,
    PublicRoute,
    SignedInRoute,
    check_csrf,
    csrf_token,
    read_cookie,
    read_form,
)
from demur.web.visits import CurrentVisit, redirect

router = APIRouter(route_class=PublicRoute)

# Ties the form to this browser, so that another site cannot sign a visitor in as someone else.
_FORM_COOKIE = "demur_form"
# Anyone may post this form, so it has a lower limit than the others. A round number.
_FORM_BYTES = 2**20


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return _form(request, request.query_params.get("next", ""))


@router.post("/sign-in")
async def sign_in(request: Request, runtime: Service) -> Response:
    form = await read_form(request, _FORM_BYTES)
    try:
        check_csrf(request, form.raw("csrf"), csrf_token(_form_cookie(request)))
        token = await run_in_threadpool(sign_ins.start, runtime, form.raw("key").strip())
    except Unauthenticated:
        return _form(request, form.raw("next"), Unauthenticated("The key is unknown or revoked."))
    except DemurError as error:
        return _form(request, form.raw("next"), error)
    if replaced := read_cookie(request, COOKIE):
        await run_in_threadpool(sign_ins.end, runtime, replaced)
    response = redirect(_safe_path(request, form.raw("next")))
    _set_cookie(request, response, COOKIE, token, int(sign_ins.LIFETIME.total_seconds()))
    return response


def sign_out(request: Request, visit: CurrentVisit) -> Response:
    sign_ins.end(visit.runtime, read_cookie(request, COOKIE))
    response = redirect("/sign-in")
    _set_cookie(request, response, COOKIE, "", 0)
    return response


router.add_api_route("/sign-out", sign_out, methods=["POST"], route_class_override=SignedInRoute)


def _form(request: Request, next_url: str, error: DemurError | None = None) -> Response:
    cookie, status = _form_cookie(request), 200 if error is None else status_of(error)
    response = render(
        "sign_in.html",
        status,
        csrf_token=csrf_token(cookie),
        next=_safe_path(request, next_url),
        error=error,
    )
    _set_cookie(request, response, _FORM_COOKIE, cookie, None)
    return response


def _form_cookie(request: Request) -> str:
    held = read_cookie(request, _FORM_COOKIE)
    return held if re.fullmatch("[0-9a-f]{64}", held) else secrets.token_hex(32)


def _safe_path(request: Request, path: str) -> str:
    """The path, less any prefix, if it stays on this site, and else the home page."""
    path = without_prefix(request.scope, path)
    # Browsers read `//host` and `/\host` as other sites, and drop tabs and line breaks first.
    return path if re.fullmatch(r"/(?!/)[!-\[\]-~]*", path) else "/"


def _set_cookie(
    request: Request, response: Response, name: str, value: str, seconds: int | None
) -> None:
    # Behind a proxy that ends TLS, the scheme is http. Faking a header harms only the sender.
    claims = (request.headers.get(header, "") for header in ("origin", "x-forwarded-proto"))
    signs = (public_url(request) or "", request.url.scheme, *claims)
    secure, path = any(sign.startswith("https") for sign in signs), prefix_of(request.scope) or "/"
    response.set_cookie(
        name, value, seconds, path=path, httponly=True, samesite="lax", secure=secure
    )
