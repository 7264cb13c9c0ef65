"""demur demo"""

from __future__ import annotations

import os
import secrets
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Annotated

import httpx
import typer
from rich.console import Console

from demur import server
from demur.cli import demo_tour
from demur.cli.commands.serve import Host
from demur.core.errors import InvalidInput
from demur.service.concurrency import wait_until
from demur.service.config import load_config
from demur.service.runtime import Runtime

Port = Annotated[
    int | None, typer.Option(min=0, max=65_535, help="8000, or a free one if that is taken.")
]


def command(host: Host = "127.0.0.1", port: Port = None) -> None:
    """Start a throwaway service, send it simulated crowds, and show what it makes of them."""
    port = _usual_port(host) if port is None else server.free_port(host, port)
    key = os.environ.get("DEMUR_ADMIN_KEY") or f"demur_{secrets.token_urlsafe(32)}"
    # An exit, unlike the signal's default, removes the folder.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with tempfile.TemporaryDirectory(prefix="demur-demo-") as folder:
        os.environ.pop("DEMUR_BROKER_URL", None)
        os.environ.setdefault("DEMUR_LOG_LEVEL", "warning")
        os.environ.update(DEMUR_DATABASE_URL=f"sqlite:///{folder}/demo.db", DEMUR_ADMIN_KEY=key)
        with Runtime(load_config()) as runtime:
            runtime.upgrade()
        threading.Thread(target=_tour, args=(server.url_of(host, port), key), daemon=True).start()
        server.run(host, port)


def _usual_port(host: str) -> int:
    try:
        return server.free_port(host, 8000)
    except InvalidInput:
        return server.free_port(host, 0)


def _tour(url: str, key: str) -> None:
    console = Console(highlight=False, markup=False)
    headers = {"Authorization": f"Bearer {key}"}
    hooks = {"response": [httpx.Response.raise_for_status]}
    with httpx.Client(
        base_url=f"{url}/v1", headers=headers, timeout=120, event_hooks=hooks, trust_env=False
    ) as api:
        wait_until(lambda: _is_up(api), 60)
        demo_tour.show_velar_stops(api, console)
        demo_tour.show_simulated_crowd(api, console)
    link = f"{url}/sign-in#{httpx.QueryParams(key=key)}&next=/projects/{demo_tour.SIMULATED}"
    console.print("\nStill serving. Ctrl-C stops the demo and deletes its data.")
    console.print(f"API:       {url}/docs\nAdmin key: {key}\nDashboard: {link}", soft_wrap=True)


def _is_up(api: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return api.get("/projects").is_success
    return False
