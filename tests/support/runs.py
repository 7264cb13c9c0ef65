"""Runs for the tests that disturb them."""

import random
import threading
from contextlib import contextmanager, suppress

import httpx
import psycopg

from tests.support.api import Project, ok, response
from tests.support.processes import eventually


def crowded_project(api, tasks=40):
    """A project with a small simulated crowd."""
    project, draw = Project(api), random.Random(0)

    def answer(right):
        return draw.choices([right, 1 - right, None], [6, 1, 3])[0]

    places = [(task, worker) for task in range(tasks) for worker in range(5)]
    project.send(
        *(response(f"t{t}", f"w{w}", answer(t % 2), answer(t // 2 % 2)) for t, w in places)
    )
    return project


def await_status(project, run, status):
    def reached():
        found = project.get(f"/runs/{run}").json()
        assert found["status"] != "failed", found
        return found["status"] == status

    eventually(reached, what=f"run {run} to be {status}")


def labels_of(project, run):
    """The run's labels, once it is done, less the run's own id."""
    await_status(project, run, "done")
    return [label | {"run": None} for label in project.all(f"/runs/{run}/labels")]


def labels_of_new_run(project):
    return labels_of(project, ok(project.post("/runs"))["id"])


@contextmanager
def runs_held(postgresql_url, table="run_sheets"):
    """Hold every run when it first needs this table: by default, half way through storing.

    Gives a function that waits until so many attempts are held there.
    """
    waiting = f"SELECT count(*) FROM pg_locks WHERE relation = '{table}'::regclass AND NOT granted"
    connection = psycopg.connect(postgresql_url)
    try:
        connection.execute(f"LOCK TABLE {table}")
        yield lambda attempts: eventually(
            lambda: connection.execute(waiting).fetchone()[0] >= attempts, what="a run to be held"
        )
    finally:
        connection.close()


def start_run_and_leave(project):
    """Ask for a run without waiting five seconds for the reply, and return its id."""

    def ids():
        return {run["id"] for run in project.all("/runs")}

    def ask():
        # The test may well kill the service first.
        with suppress(httpx.TransportError):
            project.post("/runs")

    before = ids()
    threading.Thread(target=ask, daemon=True).start()
    return eventually(lambda: ids() - before, what="the run to be recorded").pop()
