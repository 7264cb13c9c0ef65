"""What one caller's slow or stalled requests cost everybody else."""

import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import repeat
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.speed import load
from benchmarks.speed.ingestion import SCHEME
from benchmarks.speed.ratio import Ratio
from benchmarks.stored import PROJECT, store_crowd
from demur.core.errors import Unavailable
from demur.store import projects
from demur.store.engine import waiting
from demur.store.engine.database import Database
from tests.support.api import Project, ok, response
from tests.support.processes import eventually
from tests.support.servers import Server

CALLERS, ROWS, ROUNDS = 60, 10_000, 5
PATH = f"/v1/projects/{PROJECT}"


def databases(postgresql):
    with TemporaryDirectory() as folder:
        yield "SQLite", f"sqlite:///{folder}/demur.db"
    yield "PostgreSQL", postgresql.new_database()


def repeated_ids(postgresql):
    def row(n, task, at=None):
        return {"task": task, "worker": "w", "answers": {"b1": n % 2}, "id": f"r{n}", "at": at}

    def earlier(n):
        return f"{9999 - n // 12:04}-{12 - n % 12:02}-01"

    kinds = {
        "ordinary": [row(n, n) for n in range(ROWS)],
        "one task and worker, refused": [row(n, 0) for n in range(ROWS)],
        "250 to a task and worker, stored": [row(n, n // 250) for n in range(ROWS)],
        "the same, each older than the last": [row(n, n // 250, earlier(n)) for n in range(ROWS)],
    }
    for engine, url in databases(postgresql):
        seconds = {kind: [] for kind in kinds}
        with Server(url) as server:
            for kind, rows in [*kinds.items()] * ROUNDS:
                project, body = Project(server.api, SCHEME), json.dumps(rows)
                began = time.perf_counter()
                status = project.post("/responses", content=body).status_code
                seconds[kind].append(time.perf_counter() - began)
                assert status == (413 if "refused" in kind else 201)
        baseline = median(seconds.pop("ordinary"))
        for kind, taken in seconds.items():
            figures = f"{median(taken):.2f} s, ordinary rows {baseline:.2f} s"
            yield Ratio(
                f"{engine}, 10,000 ids, {kind}", figures, median(taken) / baseline, at_most=5
            )


def stalls(postgresql):
    for engine, url in databases(postgresql):
        store_crowd(url, 90_000, method="bayes")
        with Server(url) as server:
            key, other = load.stored_key(server), Project(server.api, SCHEME)
            other.send(*(response(n // 5, f"w{n % 50}", n % 2, 1, 0) for n in range(1_000)))
            probes = {
                "/readyz": load.request("GET", "/readyz", key),
                "another project's label": load.request("GET", f"{other.path}/labels/7", key),
            }
            for stall in (an_import, a_refit, large_batches):
                ok(server.api.get(f"{PATH}/labels/{first_task(server)}"))
                idle = probed(server.port, probes, after_seconds(3))
                # So that the other project's own fit is due during the stall.
                other.send(response(7, stall.__name__, 1, 1, 1))
                with stall(server, key, url) as is_over:
                    busy = probed(server.port, probes, is_over)
                for name, waits in busy.items():
                    usual, high, worst = 1000 * np.percentile(waits, [50, 95, 100])
                    baseline = 1000 * median(idle[name])
                    figures = (
                        f"{usual:.1f} ms, p95 {high:.0f}, worst {worst:.0f}; idle {baseline:.1f}"
                    )
                    work = f"{engine}, {name} during {stall.__name__.replace('_', ' ')}"
                    yield Ratio(work, figures, usual / baseline, at_most=10)


def after_seconds(seconds):
    end = time.monotonic() + seconds
    return lambda: time.monotonic() > end


def first_task(server):
    return ok(server.api.get(f"{PATH}/tasks?limit=1"))["items"][0]["id"]


def probed(port, probes, is_over):
    """Each probe's times in seconds, sent in turns until the stall is over."""
    waits = {name: [] for name in probes}
    while not is_over():
        taken = asyncio.run(load.converse(port, probes.values(), float("inf"), pause=0.01))
        for name, seconds in zip(probes, taken, strict=True):
            waits[name].append(seconds)
    return waits


@contextmanager
def callers(server, requests):
    """Sends each request on a connection of its own, and says when all are answered."""

    async def send_all():
        await asyncio.gather(*(load.converse(server.port, each, float("inf")) for each in requests))

    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(asyncio.run, send_all())
        yield pending.done
        pending.result()


@contextmanager
def an_import(server, key, url):
    """Workers ask for assignments while half a million rows go into their project."""
    project = Project(server.api, SCHEME)
    rows = "".join(f"t{n // 5},w{n % 1000},yes,no,yes\n" for n in range(500_000))
    upload = load.request(
        "POST", f"{project.path}/imports", key, f"task,worker,b1,b2,b3\n{rows}".encode()
    )
    ok(project.post("/assignments", {"worker": "first"}))
    with callers(server, [[upload]]) as is_imported, closing(Database(url)) as db:
        eventually(lambda: is_locked(db, project.id), what="the import to take the lock")
        with ThreadPoolExecutor(CALLERS) as pool:
            for n in range(CALLERS):
                pool.submit(project.post, "/assignments", {"worker": f"x{n}"})
            yield is_imported
    ok(project.delete())


def is_locked(db, project_id):
    try:
        with waiting.briefly(), db.write() as tx:
            projects.lock(tx, projects.find(tx, project_id).pk)
    except Unavailable:
        return True
    return False


def a_refit(server, key, _url):
    """One caller keeps changing gold, so that the readers wait on refits of 90,000 responses."""
    task = first_task(server)
    read = load.request("GET", f"{PATH}/labels/{task}", key)
    classes = ok(server.api.get(PATH))["classes"]
    golds = [json.dumps({"id": task, "gold": gold}).encode() for gold in classes]
    changer = [
        r for gold in golds for r in (load.request("POST", f"{PATH}/tasks", key, gold), read)
    ]
    return callers(server, [changer, *[[read] * len(golds)] * CALLERS])


def large_batches(server, key, _url):
    """Five of 7 MB, one after another."""
    microtasks = [{"id": f"q{n}", "yes": ["a"]} for n in range(64)]
    project = Project(server.api, {"classes": ["a", "b"], "microtasks": microtasks})
    answers = {microtask["id"]: "no" for microtask in microtasks}
    rows = [{"task": n, "worker": "w", "answers": answers} for n in range(ROWS)]
    body = json.dumps(rows, separators=(",", ":")).encode()
    return callers(
        server, [repeat(load.request("POST", f"{project.path}/responses", key, body), 5)]
    )
