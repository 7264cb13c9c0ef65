import pytest

from tests.support.api import Project, in_process, ok, problem, response
from tests.support.forked import Service
from tests.support.in_process_cli import printed
from tests.support.postgresql import PostgreSQL
from tests.support.runs import crowded_project


def check_reads_work_and_writes_wait(project, seen):
    for path, page in seen.items():
        assert ok(project.get(path)) == page
    ok(project.api.get("/readyz"))
    for reply in (project.post("/responses", response("new", "w", 1, 1)), project.delete()):
        assert "read-only" in problem(reply, 503)["detail"]
        assert int(reply.headers["Retry-After"]) > 0


def test_a_standby_serves_reads_and_takes_writes_once_promoted():
    # A standby refuses every serializable transaction.
    with PostgreSQL(fsync="off", default_transaction_isolation="serializable") as server:
        url = server.new_database()
        with in_process(url) as api:
            project = crowded_project(api)
            seen = {path: ok(project.get(path)) for path in ("/labels/t0", "/labels", "/responses")}
        server.restart_as_standby()
        with Service(url) as service:
            project.api = service.api
            check_reads_work_and_writes_wait(project, seen)
            server.promote()
            assert project.send(response("new", "w", 1, 1)) == (1, 0, 0)
            assert "Traceback" not in service.output


@pytest.mark.parametrize("has_key", [True, False])
def test_a_service_starts_on_a_read_only_database_and_recovers(postgresql, monkeypatch, has_key):
    monkeypatch.setenv("DEMUR_DATABASE_URL", url := postgresql.new_database())
    printed("db", "upgrade")
    key = printed("keys", "create", "--role", "admin") if has_key else None
    postgresql.set_defaults(url, default_transaction_read_only="on")
    with Service(url, admin_key=None) as service:
        assert ("demur keys create" in service.output) != has_key
        postgresql.set_defaults(url, default_transaction_read_only="off")
        key = key or printed("keys", "create", "--role", "admin")
        service.api.headers["Authorization"] = f"Bearer {key.strip()}"
        Project(service.api)
        assert "Traceback" not in service.output
