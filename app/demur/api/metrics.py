"""Prometheus metrics. No label holds anything that a user wrote."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from demur.core.errors import Unavailable
from demur.service.runtime import Runtime

# Names a folder in which each process keeps its counts. It is read when the library is imported.
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_BUCKETS = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_STORED = {
    "projects": "Projects stored.",
    "tasks": "Tasks stored.",
    "responses": "Responses stored.",
    "jobs_waiting": "Runs, refits and imports that nobody has begun.",
    "jobs_running": "Runs, refits and imports that are begun and not over.",
}


class Metrics(Collector):
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._own = CollectorRegistry()
        self._requests = Counter(
            "demur_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=self._own,
        )
        self._seconds = Histogram(
            "demur_request_seconds",
            "Time from a request's headers to the end of its reply.",
            ["method", "route"],
            buckets=_BUCKETS,
            registry=self._own,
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
            yield from self._own.collect()
        yield from self._of_database()

    def _find_series(self, method: str, route: str, status: int) -> tuple[Counter, Histogram]:
        return self._requests.labels(method, route, status), self._seconds.labels(method, route)

    def _of_database(self) -> Iterator[Metric]:
        try:
            counts = self._runtime.census()._asdict()
        except Unavailable:
            counts = {}
        yield GaugeMetricFamily("demur_database_up", "1 if the database answers.", bool(counts))
        for name, count in counts.items():
            yield GaugeMetricFamily(f"demur_{name}", _STORED[name], count)
