"""An `adaptive` run on stored responses."""

import time

import psycopg

from benchmarks.speed.ratio import Ratio
from benchmarks.stored import PER_TASK, PROJECT, stored_crowd
from tests.support.servers import Server

MILLION = 1_000_000
REPEATS = 3


def run_seconds(server):
    start = time.perf_counter()
    path = server.api.post(f"/v1/projects/{PROJECT}/runs").headers["Location"]
    while (status := server.api.get(path).json()["status"]) != "done":
        if status == "failed":
            raise RuntimeError(server.output)
        time.sleep(0.1)
    return time.perf_counter() - start


def measured(url):
    """The least time of a run, and the most memory that the service ever held, in MB."""
    with Server(url) as server:
        seconds = min(run_seconds(server) for _ in range(REPEATS))
        return seconds, server.peak_bytes / 2**20


def copy_seconds(url, tasks):
    """Read the responses as blocks of bytes, unparsed, and write a ready-made label a task."""
    labels = "".join(f"1\tt{task}\tc1\t0.9\tdecided\n" for task in range(tasks))
    with psycopg.connect(url) as connection, connection.cursor() as cursor:
        cursor.execute(
            "CREATE TABLE copied (run bigint, task text, label text, confidence real, status text,"
            " PRIMARY KEY (run, task))"
        )
        start = time.perf_counter()
        with cursor.copy("COPY responses (task_pk, worker_pk, answers) TO STDOUT") as copy:
            for _ in copy:
                pass
        with cursor.copy("COPY copied FROM STDIN") as copy:
            copy.write(labels)
        connection.commit()
        seconds = time.perf_counter() - start
        cursor.execute("DROP TABLE copied")
    return seconds


def against_copy(postgresql):
    url = stored_crowd(postgresql, MILLION)
    seconds, _ = measured(url)
    baseline = min(copy_seconds(url, MILLION // PER_TASK) for _ in range(REPEATS))
    figures = f"{seconds:.2f} s, COPY out and in {baseline:.2f} s"
    yield Ratio("An adaptive run on a million responses", figures, seconds / baseline, at_most=3)


def at_ten_million(postgresql):
    small, large = (stored_crowd(postgresql, size) for size in (MILLION, 10 * MILLION))
    (baseline, _), (seconds, peak) = measured(small), measured(large)
    figures = f"{seconds:.1f} s, one million {baseline:.2f} s"
    yield Ratio("The same on ten million", figures, seconds / baseline, at_most=12)
    yield Ratio("Its peak memory", f"{peak:.0f} MB, against 1 GB", peak / 1024, at_most=1)
