"""python -m benchmarks.sizing [RESPONSES]

What a project costs in disk, memory and time, on both databases.
The crowd is simulated. Linux only.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from uuid import uuid4

from benchmarks.speed.runs import run_seconds
from benchmarks.stored import PER_TASK, PROJECT, store_crowd
from demur.store.engine.database import Database
from tests.support.api import Project, ok, response
from tests.support.postgresql import PostgreSQL
from tests.support.processes import eventually
from tests.support.servers import DEMUR, Server, environment

WITH_IDS = 100_000


def stored_bytes(url):
    db = Database(url)
    query = (
        "SELECT (page_count - freelist_count) * page_size"
        " FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
        if db.is_sqlite
        else "SELECT pg_database_size(current_database())"
    )
    with db.autocommit() as tx:
        size = tx.exec_driver_sql(query).scalar_one()
    db.close()
    return size


def cpu_seconds(server):
    fields = Path(f"/proc/{server.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure_run(url, method, responses):
    with Server(url) as server:
        ok(server.api.patch(f"/v1/projects/{PROJECT}", json={"method": method}))
        idle, before = server.peak_bytes, stored_bytes(url)
        cpu = cpu_seconds(server)
        seconds = run_seconds(server)
        cpu, memory = cpu_seconds(server) - cpu, server.peak_bytes - idle
    kept = (stored_bytes(url) - before) * PER_TASK / responses
    print(
        f"  {method} run: {seconds:.1f} s ({cpu:.1f} s of the service's CPU),"
        f" {memory / responses:.0f} bytes of memory a response above an idle {idle / 2**20:.0f} MB,"
        f" {kept:.0f} bytes on disk a label"
    )


def measure_standings(url, responses):
    """The dashboard and assignments keep a row for each task, once either is used."""
    with Server(url) as server:
        before = stored_bytes(url)
        server.api.post(f"/v1/projects/{PROJECT}/assignments", json={"worker": "new"})
        idle = ("demur_jobs_waiting 0.0", "demur_jobs_running 0.0")
        eventually(lambda: all(map(server.api.get("/metrics").text.count, idle)), 3_600)
    grown = (stored_bytes(url) - before) * PER_TASK / responses
    print(f"  once assignments are used: {grown:.0f} more bytes on disk a task")


def measure_backup(url, empty_url, responses):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "backup.db"
        for command, database in (("backup", url), ("restore", empty_url)):
            start, before = time.perf_counter(), sum(os.times()[2:4])
            env = environment(database_url=database)
            subprocess.run([*DEMUR, "db", command, file], env=env, check=True, capture_output=True)
            seconds, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - before
            print(f"  {command}: {seconds:.0f} s ({cpu:.0f} s of the command's CPU)")
        print(f"  the backup: {file.stat().st_size / responses:.0f} bytes a response")


def measure_ids(url):
    """Tasks, workers and responses named by UUIDs, and each response with its time."""
    workers, at = [str(uuid4()) for _ in range(PER_TASK)], "2026-03-01T12:30:00Z"
    with Server(url) as server:
        project, before = Project(server.api), stored_bytes(url)
        for _ in range(WITH_IDS // 10_000):
            tasks = [str(uuid4()) for _ in range(10_000 // PER_TASK)]
            project.send(
                *(response(t, w, 1, 0, id=str(uuid4()), at=at) for t in tasks for w in workers)
            )
    print(f"  with UUIDs: {(stored_bytes(url) - before) / WITH_IDS:.0f} bytes on disk a response")


def measure(new_database, responses):
    url = new_database()
    store_crowd(url, responses)
    print(f"  stored: {stored_bytes(url) / responses:.0f} bytes on disk a response")
    measure_backup(url, new_database(), responses)
    for method in ("adaptive", "bayes"):
        measure_run(url, method, responses)
    measure_standings(url, responses)
    measure_ids(new_database())


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    print(f"{size:,} responses, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}\nSQLite")
    with tempfile.TemporaryDirectory() as scratch:
        measure(lambda: f"sqlite:///{scratch}/{uuid4()}.db", size)
    print("PostgreSQL")
    with PostgreSQL(shared_buffers="1GB", max_wal_size="4GB") as postgresql:
        measure(postgresql.new_database, size)
