import signal
import sys

import pytest

from tests.support.api import in_process, problem
from tests.support.forked import Service, Worker
from tests.support.in_process_cli import refusal
from tests.support.processes import eventually
from tests.support.runs import (
    await_status,
    crowded_project,
    labels_of,
    labels_of_new_run,
    runs_held,
    start_run_and_leave,
)

LONG_LEASE = {"job_lease_seconds": 3600}


def test_with_a_broker_a_run_waits_for_a_worker_and_gets_the_same_labels(database_url, redis):
    with Service(database_url, broker_url=redis.url, **LONG_LEASE) as service:
        project = crowded_project(service.api)
        run = start_run_and_leave(project)
        live = [label | {"run": None} for label in project.all("/labels")]
        await_status(project, run, "queued")
        assert "demur_jobs_waiting 1.0" in service.api.get("/metrics").text
        assert "wait for a `demur worker`" in service.output

        with Worker(database_url, redis, **LONG_LEASE):
            assert labels_of(project, run) == live


def test_with_no_worker_the_service_says_why_jobs_wait(new_database, redis, monkeypatch, caplog):
    monkeypatch.setattr("demur.service.fits.freshness.BACKGROUND_FROM", 1)
    monkeypatch.setattr("demur.service.fits.freshness.FIRST_RESULT_WAIT_SECONDS", 0)
    with in_process(new_database("sqlite"), broker_url=redis.url, job_lease_seconds=0.1) as api:
        assert "`demur worker`" in problem(crowded_project(api).get("/labels"), 503)["detail"]
        eventually(lambda: "no worker has taken: 1." in caplog.text)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT], ids=["TERM", "INT"])
def test_a_worker_finishes_its_job_before_it_stops(new_database, redis, how):
    url = new_database("postgresql")
    with Service(url, broker_url=redis.url) as service, Worker(url, redis, **LONG_LEASE) as worker:
        project = crowded_project(service.api)
        undisturbed = labels_of_new_run(project)
        with runs_held(url) as await_held:
            run = start_run_and_leave(project)
            await_held(1)
            worker.send_signal(how)
        assert worker.wait() == 0
        assert "Traceback" not in worker.output
        assert labels_of(project, run) == undisturbed


def test_a_worker_needs_a_broker():
    assert "DEMUR_BROKER_URL is not set" in refusal("worker")


@pytest.mark.parametrize("command", [["worker"], ["serve", "--port", "0"]], ids=lambda c: c[0])
def test_a_broker_needs_the_cluster_extra(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DEMUR_BROKER_URL", "redis://127.0.0.1:1/0")
    monkeypatch.setitem(sys.modules, "celery", None)
    assert "pip install 'demur[cluster]'" in refusal(*command)
    assert not list(tmp_path.iterdir())
