"""Reading one label while responses arrive."""

import asyncio
import random
import time
from itertools import count

import numpy as np

from benchmarks.speed import load
from benchmarks.speed.ingestion import in_batches, posts, responses
from benchmarks.speed.ratio import Ratio
from benchmarks.stored import PROJECT, stored_crowd
from tests.support.servers import Server

SECONDS = 20
PATH = f"/v1/projects/{PROJECT}"


def waits(url):
    """Each read's seconds, while another connection posts ten responses every 50 ms."""
    with Server(url) as server:
        lines = server.api.get(f"{PATH}/labels?format=csv").text.splitlines()[1:]
        tasks = [line.partition(",")[0] for line in lines]
        draw, key = random.Random(0), load.stored_key(server)
        reads = (load.request("GET", f"{PATH}/labels/{draw.choice(tasks)}", key) for _ in count())
        writes = posts(f"{PATH}/responses", key, in_batches(responses("new"), 10))

        async def both(until):
            reading = load.converse(server.port, reads, until)
            return await asyncio.gather(reading, load.converse(server.port, writes, until, 0.05))

        return asyncio.run(both(time.perf_counter() + SECONDS))[0]


def one_label(postgresql):
    small, large = (waits(stored_crowd(postgresql, size)) for size in (10_000, 1_000_000))
    baseline, p99 = (1000 * np.percentile(seconds, 99) for seconds in (small, large))
    figures = f"{p99:.1f} ms at a million responses, {baseline:.1f} ms at ten thousand"
    yield Ratio("GET of one label while ingesting, p99", figures, p99 / baseline, at_most=2)
