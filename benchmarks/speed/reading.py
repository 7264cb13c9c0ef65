"""Reading one label while responses arrive."""

import asyncio
import random
import time
from itertools import count

import numpy as np

from benchmarks.speed import load
from benchmarks.speed.ingestion import in_batches, posts, responses
from benchmarks.speed.ratio import Ratio
from benchmarks.stored import PROJECT, store_crowd, stored_crowd
from tests.support.servers import Server

SECONDS = 20
PATH = f"/v1/projects/{PROJECT}"


def waits(url, seconds=SECONDS, rows=10):
    """Each read's seconds, while another connection posts `rows` responses every 50 ms."""
    with Server(url) as server:
        lines = server.api.get(f"{PATH}/labels?format=csv").text.splitlines()[1:]
        tasks = [line.partition(",")[0] for line in lines]
        draw, key = random.Random(0), load.stored_key(server)
        reads = (load.request("GET", f"{PATH}/labels/{draw.choice(tasks)}", key) for _ in count())
        writes = posts(f"{PATH}/responses", key, in_batches(responses("new"), rows))

        async def both(until):
            reading = load.converse(server.port, reads, until)
            return await asyncio.gather(reading, load.converse(server.port, writes, until, 0.05))

        return asyncio.run(both(time.perf_counter() + seconds))[0]


def one_label(postgresql):
    small, large = (waits(stored_crowd(postgresql, size)) for size in (10_000, 1_000_000))
    baseline, p99 = (1000 * np.percentile(seconds, 99) for seconds in (small, large))
    figures = f"{p99:.1f} ms at a million responses, {baseline:.1f} ms at ten thousand"
    yield Ratio("GET of one label while ingesting, p99", figures, p99 / baseline, at_most=2)


def small_projects(postgresql):
    for method in ("adaptive", "bayes"):
        times = {}
        for size in (100_000, 1_000, 9_000):
            store_crowd(url := postgresql.new_database(), size, method=method)
            # Few enough new responses that 9,000 stay under 10,000.
            times[size] = 1000 * np.array(waits(url, seconds=10, rows=2))
        baseline = times.pop(100_000)
        for size, taken in times.items():
            figures = (
                f"{taken.mean():.1f} ms, median {np.median(taken):.1f}; "
                f"at 100,000 {baseline.mean():.1f}, median {np.median(baseline):.1f}"
            )
            work = f"GET of one label while ingesting, {method}, {size:,} responses, mean"
            yield Ratio(work, figures, taken.mean() / baseline.mean(), at_most=2)
