import pytest

from tests.support.api import Project, ok, problem
from tests.support.forked import Service
from tests.support.postgresql import PostgreSQL
from tests.support.processes import eventually
from tests.support.runs import (
    crowded_project,
    labels_of,
    labels_of_new_run,
    runs_held,
    start_run_and_leave,
)
from tests.support.traffic import Traffic


@pytest.fixture(scope="module")
def server():
    # A crashed process loses nothing that the kernel has, so fsync would only slow recovery.
    with PostgreSQL(fsync="off") as started:
        yield started


def check_unavailable(reply):
    assert "Try again" in problem(reply, 503)["detail"]
    assert int(reply.headers["Retry-After"]) > 0


@pytest.mark.parametrize("mode", ["fast", "immediate"], ids=["shutdown", "crash"])
def test_an_outage_under_load_gives_503_and_then_recovery_with_nothing_lost(server, mode):
    with Service(server.new_database()) as service:
        project = Project(service.api)
        traffic = Traffic(project)
        with traffic.flowing():
            traffic.await_acknowledged(5)
            server.stop(mode)
            try:
                eventually(lambda: len(traffic.refusals) >= 5)
                for reply in (project.get("/labels"), project.post("/runs")):
                    check_unavailable(reply)
                check_unavailable(service.api.get("/readyz"))
                ok(service.api.get("/healthz"))
                assert "demur_database_up 0.0" in service.api.get("/metrics").text
            finally:
                server.start()
            traffic.await_acknowledged(5)

        for reply in traffic.refusals:
            check_unavailable(reply)
        ok(service.api.get("/readyz"))
        traffic.check_nothing_is_lost_doubled_or_half_stored()
        assert "Traceback" not in service.output


def test_a_restart_while_idle_fails_no_request(server):
    with Service(server.new_database()) as service:
        project = crowded_project(service.api)
        for ask in (lambda: project.get("/labels"), lambda: service.api.get("/v1/projects")):
            server.stop()
            server.start()
            ok(ask())


def test_a_run_that_a_crash_interrupts_ends_with_the_same_labels(server):
    url = server.new_database()
    with Service(url, job_lease_seconds=1.5) as service:
        project = crowded_project(service.api)
        undisturbed = labels_of_new_run(project)
        with runs_held(url) as await_held:
            run = start_run_and_leave(project)
            await_held(1)
            server.stop("immediate")
        server.start()
        assert labels_of(project, run) == undisturbed
