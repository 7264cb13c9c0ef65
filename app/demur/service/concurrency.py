"""Queues that keep one project's waiting from costing the others, and waiting for a job."""

import asyncio
import sys
import threading
import time
from collections.abc import AsyncIterator, Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from demur.core.errors import Unavailable
from demur.store.engine import waiting

Item = TypeVar("Item")
Result = TypeVar("Result")

# A round number, which bounds how long one batch keeps a project locked.
_MOST_PER_BATCH = 64

_USUAL_TURN = sys.getswitchinterval()
_long_work: list[None] = []
_long_work_guard = threading.Lock()


class Lanes:
    """Lets only a few requests of each name run at once. The rest wait here, and hold no thread."""

    def __init__(self) -> None:
        self._lanes: WeakValueDictionary[Hashable, asyncio.Semaphore] = WeakValueDictionary()

    @asynccontextmanager
    async def turn(self, name: Hashable, width: int) -> AsyncIterator[None]:
        """The time spent waiting here comes off what the request may wait for locks."""
        began, lane = time.monotonic(), self._lanes.setdefault(name, asyncio.Semaphore(width))
        try:
            async with asyncio.timeout(waiting.seconds_allowed() if lane.locked() else None):
                await lane.acquire()
        except TimeoutError:
            raise Unavailable(
                "Too many requests like this one are waiting for the project. Try again shortly."
            ) from None
        try:
            with waiting.patience_since(began):
                yield
        finally:
            lane.release()


class Batcher:
    """Hands the items that are waiting under the same name to one call, as a batch.

    This lets many small writes share a commit, while an item that arrives alone does not wait. Each
    name uses one thread however long its queue is, so a locked project does not delay the others.
    """

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="demur-batch")
        self._queues: dict[Hashable, list[tuple[Any, Future[Any], float]]] = {}
        self._guard = threading.Lock()

    def add(
        self,
        name: Hashable,
        item: Item,
        work: Callable[[list[Item]], Sequence[Result | Exception]],
    ) -> Future[Result]:
        """Queue an item. `work` takes a batch, and gives a result or an error for each item."""
        outcome: Future[Result] = Future()
        # From here on it cannot be cancelled, whatever becomes of whoever is waiting.
        outcome.set_running_or_notify_cancel()
        with self._guard:
            if name not in self._queues:
                self._pool.submit(self._run_batch, name, work)
            self._queues.setdefault(name, []).append((item, outcome, time.monotonic()))
        return outcome

    def _run_batch(self, name: Hashable, work: Callable[[list[Any]], Sequence[Any]]) -> None:
        with self._guard:
            queue = self._queues[name]
            group = queue[:_MOST_PER_BATCH]
        try:
            with waiting.patience_since(group[0][2]):
                results = work([item for item, _, _ in group])
        except Exception as error:
            results = [error] * len(group)
        for (_, outcome, _), result in zip(group, results, strict=True):
            if isinstance(result, Exception):
                outcome.set_exception(result)
            else:
                outcome.set_result(result)
        with self._guard:
            del queue[: len(group)]
            if queue:
                self._pool.submit(self._run_batch, name, work)
            else:
                del self._queues[name]


@contextmanager
def sharing_python() -> Iterator[None]:
    """For long work in plain Python: make threads take shorter turns while any such block runs.

    A small request waits for Python's lock some dozens of times, by default for 5 ms each. Short
    turns all the time would cost about a tenth of the rate of single responses.
    """
    with _long_work_guard:
        _long_work.append(None)
        sys.setswitchinterval(_USUAL_TURN / 10)
    try:
        yield
    finally:
        with _long_work_guard:
            _long_work.pop()
            if not _long_work:
                sys.setswitchinterval(_USUAL_TURN)


def wait_until(is_done: Callable[[], bool], seconds: float) -> bool:
    """Poll until `is_done`, and return False if the time runs out first."""
    # Round numbers: quick for short work, and at most 20 polls a second for long work.
    deadline, pause = time.monotonic() + seconds, 0.005
    while not is_done():
        if time.monotonic() >= deadline:
            return False
        time.sleep(pause)
        pause = min(pause * 1.5, 0.05)
    return True
