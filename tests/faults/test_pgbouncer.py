import pytest

from tests.support.api import Project, await_jobs, in_process, ok, response
from tests.support.imports import counts, imported
from tests.support.in_process_cli import printed
from tests.support.pgbouncer import PgBouncer
from tests.support.postgresql import ODD_DEFAULTS, run_sql
from tests.support.runs import crowded_project
from tests.support.traffic import Traffic


@pytest.fixture(scope="module")
def pooler(postgresql):
    with PgBouncer(postgresql) as started:
        yield started


def test_concurrent_writes_all_succeed(postgresql, pooler):
    with in_process(pooler.url(postgresql.new_database())) as api:
        first, second = Traffic(Project(api)), Traffic(Project(api))
        with first.flowing(), second.flowing():
            first.await_acknowledged(30)
        for traffic in (first, second):
            assert traffic.refusals == []
            traffic.check_nothing_is_lost_doubled_or_half_stored()


@pytest.mark.parametrize("pooled", [True, False])
def test_a_project_is_imported_backed_up_and_restored_whatever_the_defaults(
    postgresql, monkeypatch, tmp_path, pooled
):
    def new_url():
        url = postgresql.new_database()
        run_sql(url, "CREATE SCHEMA other")
        postgresql.set_defaults(url, **ODD_DEFAULTS)
        monkeypatch.setenv("DEMUR_DATABASE_URL", url := pooler.url(url) if pooled else url)
        return url

    paths = ("/labels", "/responses", "/workers", "/progress", "/tasks")
    # With one connection, work that held it while asking for another would never end.
    with PgBouncer(postgresql, default_pool_size=1) as pooler:
        with in_process(new_url()) as api:
            project = crowded_project(api)
            content = "task,worker,aspirated,voiced\na\\b,w,yes,no\n"
            assert counts(imported(project, content)) == (1, 0, 0)
            project.send(response("a", "w", 1, 0, at="2026-03-01T18:00:00+05:30"))
            assert project.run()["status"] == "done"
            seen = {path: ok(project.get(path)) for path in paths}
            assert (
                ok(project.get("/responses", task="a"))["items"][0]["at"] == "2026-03-01T12:30:00Z"
            )
            await_jobs(api)
        printed("db", "backup", tmp_path / "backup.db")

        url = new_url()
        printed("db", "restore", tmp_path / "backup.db")
        with in_process(url) as project.api:
            assert {path: ok(project.get(path)) for path in paths} == seen
