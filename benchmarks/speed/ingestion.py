"""Taking responses in."""

import json
import sys
import time
from datetime import UTC, datetime
from itertools import count, islice
from statistics import median

import psycopg

from benchmarks.speed import load
from benchmarks.speed.ratio import Ratio
from tests.support.api import Project
from tests.support.servers import Server

SCHEME = {"classes": list("abcdefgh")}
PER_TASK, WORKERS = 10, 1_000
ROUNDS, BATCHES = 5, 30


def responses(prefix="t"):
    """Without end. Every tenth is the first to a new task."""
    words = ("no", "yes", "skip")
    for n in count():
        answers = {"b1": words[n % 3], "b2": words[n // 3 % 3], "b3": words[n // 9 % 3]}
        yield {"task": f"{prefix}{n // PER_TASK}", "worker": f"w{n % WORKERS}", "answers": answers}


def posts(path, key, bodies):
    return (load.request("POST", path, key, json.dumps(body).encode()) for body in bodies)


def in_batches(rows, size):
    return iter(lambda: list(islice(rows, size)), [])


def single(postgresql):
    program = (sys.executable, "-m", "benchmarks.speed.bare")
    with (
        Server(postgresql.new_database()) as ours,
        Server(postgresql.new_database(), command=(), program=program) as bare,
    ):
        path, key = f"{Project(ours.api, SCHEME).path}/responses", load.stored_key(ours)
        sides = [
            (ours.port, posts(path, key, responses())),
            (bare.port, posts("/rows", key, responses())),
        ]
        # In turns, so that a busy spell falls on both. The first round warms up.
        rounds = [[load.rate(*side, 32, seconds=3) for side in sides] for _ in range(ROUNDS + 1)]
    rate, baseline = map(median, zip(*rounds[1:], strict=True))
    figures = f"{rate:,.0f} a second, a bare route {baseline:,.0f}"
    yield Ratio("One response a request, 32 connections", figures, rate / baseline, at_least=0.5)


def batches(postgresql):
    urls = [postgresql.new_database() for _ in range(2)]
    with Server(urls[0]) as ours, Server(urls[1]) as idle, psycopg.connect(urls[1]) as connection:
        Project(idle.api, SCHEME)
        requests = posts(
            f"{Project(ours.api, SCHEME).path}/responses",
            load.stored_key(ours),
            in_batches(responses(), 1000),
        )
        copies = map(as_tables, count(0, 1000))
        rounds = [
            (
                1000 * load.rate(ours.port, iter(list(islice(requests, BATCHES))), 1, seconds=60),
                1000 * copy_rate(connection, list(islice(copies, BATCHES))),
            )
            for _ in range(ROUNDS + 1)
        ]
    rate, baseline = map(median, zip(*rounds[1:], strict=True))
    figures = f"{rate:,.0f} responses a second, COPY {baseline:,.0f}"
    yield Ratio("Batches of 1,000", figures, rate / baseline, at_least=0.25)


def as_tables(first):
    """The text that COPY takes for the rows that the batch from this response on would make."""
    numbers, now, answers = range(first, first + 1000), datetime.now(UTC), r"\\x00000100ffff"
    tables = {
        "workers (pk, project_pk, id)": [(n + 1, 1, f"w{n}") for n in numbers if n < WORKERS],
        "tasks (pk, project_pk, id)": [
            (n // PER_TASK + 1, 1, f"t{n // PER_TASK}") for n in numbers[::PER_TASK]
        ],
        "responses (project_pk, revision, task_pk, worker_pk, received_at, sent, answers)": [
            (1, n + 1, n // PER_TASK + 1, n % WORKERS + 1, now, answers, answers) for n in numbers
        ],
    }
    lines = {
        name: ["\t".join(map(str, row)) + "\n" for row in rows] for name, rows in tables.items()
    }
    return {name: "".join(text) for name, text in lines.items() if text}


def copy_rate(connection, prepared):
    """Batches a second, each in a transaction of its own."""
    start = time.perf_counter()
    for tables in prepared:
        for target, text in tables.items():
            with connection.cursor().copy(f"COPY {target} FROM STDIN") as copy:
                copy.write(text)
        connection.commit()
    return len(prepared) / (time.perf_counter() - start)
