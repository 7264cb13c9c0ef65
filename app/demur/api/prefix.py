"""Serving under the path in DEMUR_PUBLIC_URL.

Routes, redirects and templates are written as if there were no prefix. The middleware here adds it
to each `Location`, and `web.rendering` to each address in a page.
"""

from typing import cast

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SCOPE_KEY = "demur.prefix"


class PrefixMiddleware:
    """Takes a path with or without the prefix. `Config` refuses one that would be ambiguous."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        scope[_SCOPE_KEY] = scope["root_path"] = self._prefix
        path = without_prefix(scope, scope["path"])
        # Or /prefix/prefix/metrics would get past a proxy that strips one and refuses /metrics.
        if path.startswith("/metrics"):
            path = scope["path"]
        # In ASGI a path includes its `root_path`, from which FastAPI builds /docs and the spec.
        scope["path"] = self._prefix + path

        async def send_with_prefix(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("location", "").startswith("/"):
                    headers["location"] = self._prefix + headers["location"]
            await send(message)

        await self._app(scope, receive, send_with_prefix)


def prefix_of(scope: Scope) -> str:
    """The prefix, such as `/demur`, or an empty string."""
    return cast(str, scope.get(_SCOPE_KEY, ""))


def without_prefix(scope: Scope, path: str) -> str:
    prefix = prefix_of(scope)
    return (path.removeprefix(prefix) or "/") if f"{path}/".startswith(f"{prefix}/") else path


def route_path(request: Request) -> str:
    """The request's path as the routes spell it."""
    return without_prefix(request.scope, request.scope["path"])


def public_url(request: Request) -> str | None:
    return cast(str | None, request.app.state.runtime.config.public_url)
