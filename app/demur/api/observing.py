"""What happens around every request: its id, its metrics and its line in the log."""

from __future__ import annotations

import logging
import random
import re
from http import HTTPMethod
from time import perf_counter

from fastapi import FastAPI
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from demur.api.metrics import Metrics
from demur.service import logs

log = logging.getLogger(logs.REQUESTS)

_HEADER = b"x-request-id"
_PLAIN_ID = re.compile(rb"[\w.:;/+=@-]{1,128}")
_METHODS = frozenset(map(str, HTTPMethod))
_PROBES = frozenset(("/healthz", "/readyz", "/metrics"))


def observe(app: FastAPI) -> None:
    app.state.metrics = metrics = Metrics(app.state.runtime)
    # `add_middleware` would go inside the handler of last resort, and so miss every 500.
    build = app.build_middleware_stack
    app.build_middleware_stack = lambda: Observed(build(), metrics)  # type: ignore[method-assign]


class Observed:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, request_id, status = perf_counter(), _id_of(scope), 500
        # Never reset: it ends with the request's task, after uvicorn has logged any traceback.
        logs.request_id.set(request_id.decode())

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (_HEADER, request_id)]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            # A download that broke off has sent its 200 already.
            status = 500
            raise
        finally:
            self._record(scope, status, perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's template, since a path or a query string can hold ids and secrets.
        route = getattr(scope.get("route"), "path_format", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.record(method, route, status, seconds)
        level = logging.DEBUG if status == 200 and route in _PROBES else logging.INFO
        if log.isEnabledFor(level):
            fields = {"method": method, "route": route, "status": status}
            fields["ms"] = round(seconds * 1000, 1)
            if access := scope.get("state", {}).get("access"):
                fields["key_id"] = access.key.id
                fields["project"] = access.project and access.project.id
            log.log(level, "request", extra={"fields": fields})


def _id_of(scope: Scope) -> bytes:
    """The caller's id for the request if it is plain enough to repeat, else a new one."""
    for name, value in scope["headers"]:
        if name == _HEADER and _PLAIN_ID.fullmatch(value):
            return bytes(value)
    return b"%032x" % random.getrandbits(128)
