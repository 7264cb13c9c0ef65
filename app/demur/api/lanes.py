"""Keeping slow requests out of the way of the rest."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import AbstractAsyncContextManager
from typing import Any

from anyio.to_thread import current_default_thread_limiter
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from demur.service.concurrency import sharing_python
from demur.service.runtime import Runtime
from demur.store.auth.keys import Key

# Round numbers. A lane is wide enough to keep a core busy while some requests await the database.
# The threads are enough for many stalled lanes, and are started only as they are needed.
_WIDTH, _THREADS = 8, 1_000
# Checking a body of this size takes about 10 ms. The largest take some hundreds of megabytes.
LARGE_BODY_BYTES, _LARGE_WIDTH = 2**17, 2


def allow_more_threads() -> None:
    """Call this once, on the event loop."""
    current_default_thread_limiter().total_tokens = _THREADS


def turn(request: Request, key: Key, is_large: bool = False) -> AbstractAsyncContextManager[None]:
    """Hold this around work that takes a thread. Each route has a lane for each project."""
    owner = request.path_params.get("project") or key.project or key.id
    name = (request.scope["route"].endpoint, owner, is_large)
    runtime: Runtime = request.app.state.runtime
    return runtime.lanes.turn(name, _LARGE_WIDTH if is_large else _WIDTH)


async def off_the_loop(handle: Callable[[], Coroutine[Any, Any, Response]]) -> Response:
    """Run a handler on a loop of its own, since FastAPI checks a body on the loop that it is on."""
    with sharing_python():
        return await run_in_threadpool(lambda: asyncio.run(handle()))
