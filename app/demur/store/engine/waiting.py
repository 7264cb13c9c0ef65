"""How long work may wait for a lock, and locks that keep to that."""

import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from weakref import WeakValueDictionary

from demur.core.errors import Unavailable

# A judgement: longer than any write but a large import, and within the patience of a proxy.
WAIT_SECONDS = 30.0
# A judgement: long enough for an ordinary write to end. It is all that a reader will wait to store
# something, and the least that a request gets however long it has queued.
BRIEF_SECONDS = 0.25

_patience: ContextVar[float | None] = ContextVar("patience", default=None)


def seconds_allowed() -> float:
    """How long this request or job may wait for one thing."""
    seconds = _patience.get()
    return WAIT_SECONDS if seconds is None else seconds


@contextmanager
def patience(seconds: float) -> Iterator[None]:
    """Within the block, a wait of more than this raises Unavailable."""
    token = _patience.set(seconds)
    try:
        yield
    finally:
        _patience.reset(token)


def briefly() -> AbstractContextManager[None]:
    """For a write that a reader can do without."""
    return patience(min(BRIEF_SECONDS, seconds_allowed()))


def patience_since(began: float) -> AbstractContextManager[None]:
    """What is left to work that has queued since this `time.monotonic()`."""
    allowed = seconds_allowed()
    return patience(max(allowed - (time.monotonic() - began), min(allowed, BRIEF_SECONDS)))


@contextmanager
def holding(lock: "threading.Lock | threading.Semaphore", busy: str) -> Iterator[None]:
    """Hold the lock, or raise Unavailable with `busy`. The block has less patience for the wait."""
    began = time.monotonic()
    if not lock.acquire(timeout=seconds_allowed()):
        raise Unavailable(busy)
    try:
        with patience_since(began):
            yield
    finally:
        lock.release()


class Locks:
    """A lock for each name, which lasts while someone holds or awaits it."""

    def __init__(self) -> None:
        self._locks: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
        self._guard = threading.Lock()

    def holding(self, name: Hashable, busy: str) -> AbstractContextManager[None]:
        with self._guard:
            return holding(self._locks.setdefault(name, threading.Lock()), busy)
