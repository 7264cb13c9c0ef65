"""Assignments and the least sure labels on a million simulated responses, against ten thousand."""

import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from statistics import median

from benchmarks.speed.ratio import Ratio
from benchmarks.stored import PROJECT, store_crowd
from demur.service.auth.access import ENVIRONMENT_KEY, open_project
from demur.service.concurrency import wait_until
from demur.service.task_index import queries as task_index
from tests.support.api import in_process, ok
from tests.support.postgresql import PostgreSQL

SMALL, LARGE = 10_000, 1_000_000
ROUNDS = 200
WORKERS = 20
PATH = f"/v1/projects/{PROJECT}"


class Service:
    """One project in a database of its own, with the times that its requests took."""

    def __init__(self, api):
        self.api, self.runtime = api, api.app.state.runtime
        self.seconds = defaultdict(list)

    def progress(self):
        return task_index.progress(
            self.runtime, open_project(self.runtime, ENVIRONMENT_KEY, PROJECT)
        )

    def timed(self, work, do):
        began = time.perf_counter()
        result = do()
        self.seconds[work].append(time.perf_counter() - began)
        return result

    def label(self, worker, work="an assignment"):
        """The response leaves the next assignment something to catch up on, as in real use."""
        body = {"worker": worker}
        given = ok(self.timed(work, lambda: self.api.post(f"{PATH}/assignments", json=body)), 201)
        body |= {"task": given["task"], "answers": [1, 0, None]}
        ok(self.api.post(f"{PATH}/responses", json=body))

    def round(self, worker):
        self.label(worker)
        self.timed("progress", self.progress)
        ok(
            self.timed(
                "the 100 least sure", lambda: self.api.get(f"{PATH}/labels?order=confidence")
            )
        )

    def rebuild(self):
        """Change the rule, and keep labelling until every standing has been worked out again."""
        ok(self.api.patch(PATH, json={"min_responses": 4}))
        while self.progress().catching_up:
            self.label("patient", "meanwhile")
            time.sleep(0.2)


def opened(stack, url, responses):
    # No label is sure enough, so that every task is in the queue.
    store_crowd(url, responses, max_responses=40, target_confidence=None)
    service = Service(stack.enter_context(in_process(url)))
    assert wait_until(lambda: not service.progress().catching_up, 1800)
    return service


def ratios_of(engine, small, large):
    ratios = []
    for work, seconds in small.seconds.items():
        few, many = median(seconds), median(large.seconds[work])
        figures = f"{many * 1000:.1f} ms on a million, {few * 1000:.1f} ms on ten thousand"
        ratios.append(Ratio(f"{engine}, {work}", figures, many / few, at_most=2))
    return ratios


def compare(engine, small_url, large_url):
    with ExitStack() as stack:
        small, large = opened(stack, small_url, SMALL), opened(stack, large_url, LARGE)
        # In turns, so that whatever else the machine is doing slows both alike.
        for number in range(ROUNDS):
            for service in (small, large):
                service.round(f"new-{number % WORKERS}")
        large.timed("rebuild", large.rebuild)
    ratios = ratios_of(engine, small, large)
    print(*ratios, sep="\n")
    print(
        f"{engine}, every standing of a million responses worked out again: "
        f"{large.seconds['rebuild'][0]:.0f} s, "
        f"with assignments at {median(large.seconds['meanwhile']) * 1000:.0f} ms meanwhile",
        flush=True,
    )
    return all(ratio.is_met for ratio in ratios)


def on_both_databases(compare):
    with tempfile.TemporaryDirectory() as folder:
        met = compare("SQLite", f"sqlite:///{folder}/small.db", f"sqlite:///{folder}/large.db")
    with PostgreSQL() as server:
        return met & compare("PostgreSQL", server.new_database(), server.new_database())


def report():
    return on_both_databases(compare)
