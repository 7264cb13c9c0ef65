"""Taking turns between the threads of one process."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar
from weakref import WeakValueDictionary

Item = TypeVar("Item")
Result = TypeVar("Result")


class Locks:
    """A lock for each name, which lasts while someone holds or awaits it."""

    def __init__(self) -> None:
        self._locks: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
        self._guard = threading.Lock()

    def named(self, *name: Hashable) -> threading.Lock:
        with self._guard:
            return self._locks.setdefault(name, threading.Lock())


class Combiner:
    """Does the items that queue up under one name in a single call.

    The thread at the head of the queue works for everyone behind it, so many small writes share
    one commit, and a write that arrives alone waits for nothing.
    """

    def __init__(self) -> None:
        self._queues: dict[Hashable, list[_Place]] = {}
        self._guard = threading.Lock()

    def do(
        self,
        name: Hashable,
        item: Item,
        work: Callable[[list[Item]], Sequence[Result | Exception]],
    ) -> Result:
        """The item's result. `work` gives a result, or an error to raise, for each item."""
        place = _Place(item)
        with self._guard:
            queue = self._queues.setdefault(name, [])
            queue.append(place)
            is_first = len(queue) == 1
        if not is_first:
            place.called.wait()
        if not place.outcome.done():
            self._lead(name, queue, work)
        result: Result = place.outcome.result()
        return result

    def _lead(self, name: Hashable, queue: list[_Place], work: Callable[..., Any]) -> None:
        group = queue[:]
        try:
            outcomes = work([place.item for place in group])
        except BaseException as error:
            outcomes = [error] * len(group)
        with self._guard:
            del queue[: len(group)]
            if queue:
                queue[0].called.set()
            else:
                del self._queues[name]
        for place, outcome in zip(group, outcomes, strict=True):
            if isinstance(outcome, BaseException):
                place.outcome.set_exception(outcome)
            else:
                place.outcome.set_result(outcome)
            place.called.set()


class _Place:
    def __init__(self, item: object) -> None:
        self.item = item
        self.called = threading.Event()
        self.outcome: Future[Any] = Future()
