"""Clients that keep sending batches, and remember which ones were acknowledged."""

import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

import httpx

from tests.support.api import ok, response
from tests.support.processes import eventually

_SIZES = (1, 60, 25)
_SECONDS = 300


def batch(number):
    """Responses to tasks of its own. Every other batch is anonymous, so a copy would count."""
    worker = f"w{number % 7}" if number % 2 else None
    return [response(f"{number}/{i}", worker, i % 2, None) for i in range(_SIZES[number % 3])]


class Traffic:
    def __init__(self, project):
        self.project = project
        self.acknowledged = set()
        self.unacknowledged = set()
        self.refusals = []
        self._numbers = count()

    def send(self, number=None):
        """The reply to a new batch or to a retry, or None if the connection broke."""
        number = next(self._numbers) if number is None else number
        headers = {} if number % 2 else {"Idempotency-Key": str(number)}
        try:
            reply = self.project.post("/responses", batch(number), headers=headers)
        except httpx.TransportError:
            reply = None
        if reply is not None and reply.status_code == 201:
            self.acknowledged.add(number)
            return reply
        self.unacknowledged.add(number)
        self.refusals.append(reply)
        return reply

    @contextmanager
    def flowing(self, clients=3):
        """Each client goes on to the end of the block, unless its connection breaks."""
        # So that the first batch is there to be read, whichever client is slow.
        ok(self.send(), 201)
        over, deadline = threading.Event(), time.monotonic() + _SECONDS

        def keep_sending():
            while not over.is_set() and time.monotonic() < deadline:
                if (reply := self.send()) is None:
                    return
                over.wait(0 if reply.is_success else 0.05)

        with ThreadPoolExecutor(clients) as pool:
            futures = [pool.submit(keep_sending) for _ in range(clients)]
            try:
                yield
            finally:
                over.set()
        for future in futures:
            future.result()

    def await_acknowledged(self, more):
        wanted = len(self.acknowledged) + more
        eventually(lambda: len(self.acknowledged) >= wanted, what="batches to be acknowledged")

    def check_nothing_is_lost_doubled_or_half_stored(self):
        stored = self._stored()
        whole = self.acknowledged | {int(task.split("/")[0]) for task, _, _ in stored}
        assert stored == _contents(whole)

        for number in self.unacknowledged - self.acknowledged:
            ok(self.send(number), 201)
        assert self._stored() == _contents(self.acknowledged)

    def _stored(self):
        found = self.project.all("/responses")
        counted = ok(self.project.get())
        assert counted["responses"] == counted["tasks"] == len(found)
        return Counter((r["task"], r["worker"], r["answers"]["aspirated"]) for r in found)


def _contents(numbers):
    rows = (row for number in numbers for row in batch(number))
    return Counter((r["task"], r["worker"], ("no", "yes")[r["answers"][0]]) for r in rows)
