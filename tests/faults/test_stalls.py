"""Requests that wait, or work long, leave the service to the others.

Each test holds a stall open until the others have been answered, so none depends on speed.
"""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from demur.api import routing
from demur.api.routes import responses as responses_route
from demur.service.fits import refits
from tests.support.api import Project, ok, over_http, problem, response
from tests.support.live import live
from tests.support.locks import locked
from tests.support.processes import eventually

CROWD = 60


@pytest.fixture
def service(database_url):
    with live(database_url) as url, over_http(url) as client:
        yield client


def filled(service):
    project = Project(service)
    project.send(*(response(f"t{task}", "w", 1, 1) for task in range(5)))
    ok(project.get("/labels/t0"))
    return project


@contextmanager
def crowding(monkeypatch, ask):
    """A function that starts CROWD requests, and returns them once all are in the service."""
    arrived, token = [], routing.bearer_token
    monkeypatch.setattr(routing, "bearer_token", lambda r: arrived.append(r) or token(r))

    def start():
        pending = [pool.submit(ask, number) for number in range(CROWD)]
        eventually(lambda: len(arrived) >= CROWD, what="the requests to arrive")
        return pending

    with ThreadPoolExecutor(CROWD) as pool:
        yield start


def assert_others_are_served(service, other, pending):
    ok(service.get("/readyz"))
    ok(other.get("/labels/t0"))
    assert not any(request.done() for request in pending)


WRITES = {
    "assignments": lambda project, n: project.post("/assignments", {"worker": f"w{n}"}),
    "tasks": lambda project, n: project.post("/tasks", {"id": f"new{n}"}),
    "responses": lambda project, n: project.post("/responses", response("t0", f"w{n}", 1, 1)),
    "imports": lambda project, n: project.post("/imports", content=f"task,answers.voiced\nn{n},no"),
}


@pytest.mark.parametrize("write", ["assignments", "tasks", "imports"])
def test_writers_who_wait_for_an_import_hold_nobody_else_up(
    service, database_url, engine, monkeypatch, write
):
    project, other = filled(service), filled(service)
    other.send(response("t0", "v", 1, 1))
    with crowding(monkeypatch, lambda n: WRITES[write](project, n)) as start:
        with locked(project, database_url):
            pending = start()
            ok(project.get("/labels/t0"))
            if engine == "postgresql":
                other.send(response("t0", "u", 1, 1))
            assert_others_are_served(service, other, pending)
        assert all(request.result().is_success for request in pending)


def test_readers_who_wait_for_a_refit_hold_nobody_else_up(service, monkeypatch):
    project, other = filled(service), filled(service)
    project.send(response("t0", "v", 1, 1))
    fits, go_on, fit_crowd = [], threading.Event(), refits.fit_crowd

    def slow_fit(*arguments):
        fits.append(go_on.wait(20))
        return fit_crowd(*arguments)

    monkeypatch.setattr(refits, "fit_crowd", slow_fit)
    with crowding(monkeypatch, lambda _: project.get("/labels/t0")) as start:
        pending = start()
        assert_others_are_served(service, other, pending)
        go_on.set()
    assert {ok(request.result())["responses"] for request in pending} == {2}
    assert fits == [True]


def test_a_large_body_is_checked_while_others_are_served(service, monkeypatch):
    project, other = filled(service), filled(service)
    begun, go_on, encode = threading.Event(), threading.Event(), responses_route._encode_batch

    def slow_check(*arguments):
        begun.set()
        assert go_on.wait(20)
        return encode(*arguments)

    monkeypatch.setattr(responses_route, "_encode_batch", slow_check)
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(project.send, *(response(n, "w", 1, 1) for n in range(5_000)))
        begun.wait(60)
        assert_others_are_served(service, other, [pending])
        go_on.set()
    assert pending.result() == (5_000, 0, 0)


def test_every_wait_ends_in_a_503_and_stores_nothing(service, database_url, monkeypatch):
    project, writes = filled(service), list(WRITES.values())
    monkeypatch.setattr("demur.store.engine.waiting.WAIT_SECONDS", 0.5)
    with (
        locked(project, database_url),
        crowding(monkeypatch, lambda n: writes[n % len(writes)](project, n)) as start,
    ):
        replies = [request.result(60) for request in start()]
    assert all(problem(reply, 503) and reply.headers["Retry-After"] for reply in replies)
    assert ok(project.get()).items() >= {"tasks": 5, "responses": 5}.items()
