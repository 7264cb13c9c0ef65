import pytest

from tests.support.api import Project, in_process, ok
from tests.support.forked import Service, Worker
from tests.support.processes import eventually
from tests.support.runs import crowded_project, labels_of_new_run
from tests.support.traffic import Traffic


@pytest.mark.parametrize("fault", ["stop", "freeze"])
def test_ingestion_labels_and_runs_go_on_without_redis(new_database, redis, fault):
    url = new_database("postgresql")
    # With this lease, a job that the service did send can reach the worker only through Redis.
    with (
        Service(url, broker_url=redis.url, job_lease_seconds=3600) as service,
        Worker(url, redis, job_lease_seconds=3) as worker,
    ):
        project, traffic = crowded_project(service.api), Traffic(Project(service.api))
        before = labels_of_new_run(project)
        with traffic.flowing():
            traffic.await_acknowledged(3)
            getattr(redis, fault)()
            traffic.await_acknowledged(10)
            assert ok(traffic.project.get("/labels/0/0"))["responses"] == 1
        assert labels_of_new_run(project) == before
        assert service.output.count("left in the database") == 1

        redis.stop()
        redis.start()
        assert labels_of_new_run(project) == before
        assert service.output.count("left in the database") == 1
        with redis.client() as client:
            eventually(lambda: ok(project.get()) and client.keys("demur-rate*"))

        assert not traffic.refusals
        traffic.check_nothing_is_lost_doubled_or_half_stored()
        assert worker.process.is_alive()


def test_a_service_and_a_worker_start_and_work_while_redis_is_down(database_url, redis):
    redis.stop()
    with (
        Service(database_url, broker_url=redis.url) as service,
        Worker(database_url, redis, job_lease_seconds=3),
    ):
        ok(service.api.get("/readyz"))
        assert len(labels_of_new_run(crowded_project(service.api))) == 40


def test_a_large_projects_first_fit_reaches_a_worker_without_redis(
    new_database, redis, monkeypatch
):
    monkeypatch.setattr("demur.service.fits.freshness.BACKGROUND_FROM", 1)
    monkeypatch.setattr("demur.service.fits.freshness.FIRST_RESULT_WAIT_SECONDS", 120)
    url = new_database("postgresql")
    redis.stop()
    with (
        in_process(url, broker_url=redis.url, job_lease_seconds=3600) as api,
        Worker(url, redis, job_lease_seconds=3, log_level="debug") as worker,
    ):
        assert ok(crowded_project(api).get("/labels/t0"))["responses"] == 5
        assert "Job refits" in worker.output
