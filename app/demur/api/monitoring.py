"""Each request's id, log line and Prometheus metrics. No metric holds text that a user wrote."""

from __future__ import annotations

import logging
import os
import random
import re
from collections.abc import Iterator
from functools import cache
from http import HTTPMethod
from time import perf_counter

from fastapi import FastAPI
from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from demur.core.errors import Unavailable
from demur.service import logs
from demur.service.runtime import Runtime

log = logging.getLogger(logs.REQUESTS)

_HEADER = b"x-request-id"
_SAFE_ID = re.compile(rb"[\w.:;/+=@-]{1,128}")
_METHODS = frozenset(map(str, HTTPMethod))
_PROBES = frozenset(("/healthz", "/readyz", "/metrics"))

# Names a folder in which each process keeps its counts. It is read when the library is imported.
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
METRICS_MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

# In seconds: round steps from a quick read to a slow fit.
_BUCKETS = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_GAUGES = {
    "projects": "Projects stored.",
    "tasks": "Tasks stored.",
    "responses": "Responses stored.",
    "jobs_waiting": "Runs, refits and imports that nobody has begun.",
    "jobs_running": "Runs, refits and imports that are begun and not over.",
}


def add_monitoring(app: FastAPI) -> None:
    app.state.metrics = metrics = Metrics(app.state.runtime)
    # `add_middleware` would put it inside Starlette's error middleware, where it sees no 500.
    build = app.build_middleware_stack
    app.build_middleware_stack = lambda: MonitoringMiddleware(build(), metrics)  # type: ignore[method-assign]


class MonitoringMiddleware:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, request_id, status = perf_counter(), _request_id(scope), 500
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


class Metrics(Collector):
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._registry = CollectorRegistry()
        self._requests = Counter(
            "demur_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=self._registry,
        )
        self._seconds = Histogram(
            "demur_request_seconds",
            "Time from a request's headers to the end of its reply.",
            ["method", "route"],
            buckets=_BUCKETS,
            registry=self._registry,
        )
        self._series = cache(self._find_series)

    def record(self, method: str, route: str, status: int, seconds: float) -> None:
        requests, durations = self._series(method, route, status)
        requests.inc()
        durations.observe(seconds)

    def render(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        if SHARED_FOLDER in os.environ:
            yield from MultiProcessCollector(None).collect()  # type: ignore[no-untyped-call]
        else:
            yield from self._registry.collect()
        yield from self._database_gauges()

    def _find_series(self, method: str, route: str, status: int) -> tuple[Counter, Histogram]:
        return self._requests.labels(method, route, status), self._seconds.labels(method, route)

    def _database_gauges(self) -> Iterator[Metric]:
        try:
            counts = self._runtime.census()._asdict()
        except Unavailable:
            counts = {}
        yield GaugeMetricFamily("demur_database_up", "1 if the database answers.", bool(counts))
        for name, count in counts.items():
            yield GaugeMetricFamily(f"demur_{name}", _GAUGES[name], count)


def _request_id(scope: Scope) -> bytes:
    """The caller's id for the request if it is safe to log and send back, else a new one."""
    for name, value in scope["headers"]:
        if name == _HEADER and _SAFE_ID.fullmatch(value):
            return bytes(value)
    return b"%032x" % random.getrandbits(128)
