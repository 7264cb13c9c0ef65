"""The whole service as one application, and running it under uvicorn."""

import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import uvicorn
from fastapi import FastAPI

from demur.api.app import create_api
from demur.api.monitoring import SHARED_FOLDER
from demur.core.errors import InvalidInput
from demur.service import logs
from demur.service.config import Config, load_config
from demur.web.app import add_pages


def create_app(config: Config | None = None) -> FastAPI:
    """The API and the pages, on a migrated database. `config` defaults to the environment's."""
    app = create_api(config or load_config())
    add_pages(app)
    return app


def free_port(host: str, port: int) -> int:
    """Return `port`, or for 0 one that the system picks. Raises InvalidInput if it is not free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InvalidInput(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --port or --host."
        ) from None


def url_of(host: str, port: int) -> str:
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"


def run(host: str, port: int, workers: int = 1) -> None:
    """Serve until told to stop. Each process reads its settings from the environment."""
    with _shared_metrics() if workers > 1 else nullcontext():
        uvicorn.run(
            f"{__name__}:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            log_config=logs.settings_for(load_config()),
            access_log=False,
            server_header=False,
            ws="none",
            # Longer than a load balancer's usual 60 s, so it never reuses a closing connection.
            timeout_keep_alive=75,
            timeout_graceful_shutdown=60,
            # A process that is slow to start on a busy machine is not hung.
            timeout_worker_healthcheck=60,
        )


@contextmanager
def _shared_metrics() -> Iterator[None]:
    """Give the server's processes a temporary folder in which to share their metrics."""
    with tempfile.TemporaryDirectory(prefix="demur-metrics-") as folder:
        os.environ[SHARED_FOLDER] = folder
        try:
            yield
        finally:
            del os.environ[SHARED_FOLDER]
