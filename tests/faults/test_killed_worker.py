import signal

import psycopg
import pytest

from tests.support.api import Project, in_process, ok
from tests.support.forked import Service, Worker
from tests.support.processes import eventually
from tests.support.runs import (
    await_status,
    crowded_project,
    labels_of,
    labels_of_new_run,
    runs_held,
    start_run_and_leave,
)

SHORT_LEASE = {"job_lease_seconds": 1.5}
LONG_LEASE = {"job_lease_seconds": 3600}


@pytest.fixture
def url(new_database):
    return new_database("postgresql")


def unfinished_jobs(url):
    with psycopg.connect(url) as connection:
        return connection.execute("SELECT count(*) FROM jobs").fetchone()[0]


def test_a_run_whose_worker_is_killed_ends_on_another_with_the_same_labels(url, redis):
    with Service(url, broker_url=redis.url) as service, Worker(url, redis, **SHORT_LEASE) as first:
        project = crowded_project(service.api)
        undisturbed = labels_of_new_run(project)

        with runs_held(url) as await_held:
            run = start_run_and_leave(project)
            await_held(1)
            first.stop(signal.SIGKILL)
        await_status(project, run, "running")

        with Worker(url, redis, **SHORT_LEASE):
            assert labels_of(project, run) == undisturbed
        assert len(undisturbed) == 40


def test_an_import_whose_worker_is_killed_stores_nothing_and_then_everything_once(
    url, redis, monkeypatch
):
    monkeypatch.setattr("demur.service.imports.job.LARGE_BYTES", 0)
    monkeypatch.setattr("demur.service.imports.job.WAIT_SECONDS", 0)
    anonymous = "task,aspirated,voiced\n" + "t,yes,no\n" * 30
    with in_process(url, broker_url=redis.url) as api, Worker(url, redis, **SHORT_LEASE) as first:
        project = Project(api)
        with runs_held(url, "responses") as await_held:
            job = ok(project.post("/imports", content=anonymous), 202)["id"]
            await_held(1)
            first.stop(signal.SIGKILL)
        assert project.all("/tasks") == []

        with Worker(url, redis, **SHORT_LEASE):
            eventually(lambda: ok(project.get(f"/imports/{job}"))["status"] == "done")
        assert len(project.all("/responses")) == 30


def test_a_run_whose_service_is_killed_ends_after_a_restart_with_no_broker(url):
    with Service(url, **SHORT_LEASE) as service:
        project = crowded_project(service.api)
        undisturbed = labels_of_new_run(project)

        with runs_held(url) as await_held:
            run = start_run_and_leave(project)
            await_held(1)
            service.stop(signal.SIGKILL)

        service.start()
        assert labels_of(project, run) == undisturbed


def test_a_run_that_two_workers_do_at_once_stores_its_labels_once(url, redis):
    with Service(url, broker_url=redis.url) as service, Worker(url, redis, **LONG_LEASE) as first:
        project = crowded_project(service.api)
        undisturbed = labels_of_new_run(project)
        second = Worker(url, redis, **SHORT_LEASE)

        with runs_held(url, "responses") as await_held:
            run = start_run_and_leave(project)
            await_held(1)
            # As if the first worker had been cut off for an hour.
            with psycopg.connect(url) as connection:
                connection.execute("UPDATE jobs SET due_at = now() - interval '1 s'")
            second.launch()
            await_held(2)

        try:
            eventually(lambda: not unfinished_jobs(url))
            assert first.stop(signal.SIGTERM) == 0
            assert labels_of(project, run) == undisturbed
            assert '"error"' not in first.output + second.output
        finally:
            second.close()


def test_a_run_that_has_broken_off_five_times_fails_and_says_why(url, redis):
    with Service(url, broker_url=redis.url) as service:
        project = crowded_project(service.api)
        run = start_run_and_leave(project)
        with psycopg.connect(url) as connection:
            connection.execute("UPDATE jobs SET attempts = 5")

        with Worker(url, redis):
            eventually(lambda: not unfinished_jobs(url))
        found = project.get(f"/runs/{run}").json()
        assert found["status"] == "failed"
        assert "broke off 5 times" in found["error"]
