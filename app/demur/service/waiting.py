"""Waiting for work that another thread or machine is doing."""

from __future__ import annotations

import time
from collections.abc import Callable


def wait_until(is_done: Callable[[], bool], seconds: float) -> bool:
    """Whether it came true in time."""
    deadline, pause = time.monotonic() + seconds, 0.005
    while not is_done():
        if time.monotonic() >= deadline:
            return False
        time.sleep(pause)
        pause = min(pause * 1.5, 0.05)
    return True
