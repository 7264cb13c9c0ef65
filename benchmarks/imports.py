"""How an import's time and memory grow with the file. Needs Linux, for /proc.

    python -m benchmarks.imports [--rows 1000000 10000000] [--database postgresql|sqlite]

Each simulated CSV goes over loopback to a new `demur serve` with an empty database.
"""

from __future__ import annotations

import argparse
import gzip
import io
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from demur.client import Client, Project, TooLarge
from demur.core import limits
from tests.support.api import ADMIN_KEY
from tests.support.postgresql import PostgreSQL
from tests.support.servers import Server

CLASSES = ["bird", "cat", "dog", "fish"]
PER_TASK, WORKERS = 5, 5_000


class Measured(NamedTuple):
    seconds: float
    cpu_seconds: float
    """The service's and the database's."""
    peak_bytes: int
    """The service's resident memory."""


def write_csv(path: Path, rows: int) -> None:
    draw, words = np.random.default_rng(0), [*CLASSES, "skip"]
    with path.open("w") as file:
        file.write("task,worker,label\n")
        for start in range(0, rows, 100_000):
            row = np.arange(start, min(start + 100_000, rows))
            task = row // PER_TASK
            worker = (task * 7_919 + row % PER_TASK * 613) % WORKERS
            label = draw.integers(len(words), size=len(row))
            cells = zip(task.tolist(), worker.tolist(), label.tolist(), strict=True)
            file.writelines(f"task-{t},worker-{w},{words[a]}\n" for t, w, a in cells)


@contextmanager
def new_project(database: str) -> Iterator[tuple[Project, Server, list[int]]]:
    """An empty project, its service, and the ids of that process and the database's."""
    with (
        new_database(database) as (url, pids),
        Server(url) as server,
        Client(server.url, ADMIN_KEY) as client,
    ):
        project = client.create_project("pets", CLASSES, [{"id": "label", "options": CLASSES}])
        yield project, server, [server.process.pid, *pids]


@contextmanager
def new_database(database: str) -> Iterator[tuple[str, list[int]]]:
    if database == "sqlite":
        with tempfile.TemporaryDirectory() as folder:
            yield f"sqlite:///{folder}/demur.db", []
        return
    with PostgreSQL() as server:
        pid = int((server.folder / "data/postmaster.pid").read_text().split()[0])
        yield server.new_database(), [pid]


def cpu_seconds(roots: list[int]) -> float:
    """Of these processes and their children."""
    ticks = 0
    for pid in filter(str.isdecimal, os.listdir("/proc")):
        try:
            stat = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        except OSError:
            continue
        if int(pid) in roots or int(stat[1]) in roots:
            ticks += sum(map(int, stat[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def measure(database: str, path: Path, rows: int) -> Measured:
    with new_project(database) as (project, server, pids):
        start, cpu = time.perf_counter(), cpu_seconds(pids)
        report = project.import_file(path)
        found = Measured(time.perf_counter() - start, cpu_seconds(pids) - cpu, server.peak_bytes)
        if not report["created"] == project.read()["responses"] == rows:
            raise SystemExit(f"Not every row was stored: {report}")
        return found


def seconds_to_refuse_gzip(database: str) -> float:
    # Many members, so that the size which a gzip states in its last bytes gives nothing away.
    member = gzip.compress(b"t,w,cat\n" * 2**21)
    packed = gzip.compress(b"task,worker,label\n") + member * (4 * limits.IMPORT_BYTES // 2**24)
    with new_project(database) as (project, *_):
        start = time.perf_counter()
        try:
            project.import_file(io.BytesIO(packed))
        except TooLarge:
            return time.perf_counter() - start
    raise SystemExit("The gzip was not refused.")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory of imports.")
    parser.add_argument("--rows", type=int, nargs="+", default=[10**6, 10**7])
    parser.add_argument("--database", choices=["postgresql", "sqlite"], default="postgresql")
    arguments = parser.parse_args()

    first = None
    for rows in arguments.rows:
        with tempfile.TemporaryDirectory() as folder:
            write_csv(path := Path(folder, "answers.csv"), rows)
            size, found = path.stat().st_size, measure(arguments.database, path, rows)
        first = first or found
        print(
            f"{rows:,} rows, {size / 2**20:.0f} MB:",
            f"{found.seconds:.1f} s ({found.seconds / first.seconds:.1f}×),",
            f"{found.cpu_seconds:.1f} s of CPU ({found.cpu_seconds / first.cpu_seconds:.1f}×),",
            f"peak {found.peak_bytes / 2**20:.0f} MB",
            flush=True,
        )
    print(f"A gzip of 4 GB was refused in {seconds_to_refuse_gzip(arguments.database):.1f} s.")


if __name__ == "__main__":
    main()
