import hashlib
import sqlite3
import stat
from contextlib import closing
from types import SimpleNamespace

import pytest
import sqlalchemy as sa

from demur.store.backups import copy_all
from demur.store.engine.database import Database
from demur.store.tables import metadata
from tests.support.api import Project, await_jobs, in_process, ok, response
from tests.support.checking import done_audit, queue, review
from tests.support.in_process_cli import demur, printed, refusal
from tests.support.runs import crowded_project
from tests.support.traffic import Traffic

ENGINES = ("sqlite", "postgresql")

with_one_backup = pytest.mark.parametrize("original", ["postgresql"], indirect=True)


@pytest.fixture
def use(monkeypatch):
    def point_at(url):
        monkeypatch.setenv("DEMUR_DATABASE_URL", url)
        return url

    return point_at


def rows_of(url):
    db = Database(url)
    with db.read() as tx:
        found = {
            name: tx.execute(sa.select(table).order_by(*table.primary_key)).all()
            for name, table in metadata.tables.items()
        }
    db.close()
    return found


@pytest.fixture(scope="module", params=ENGINES)
def original(request, new_database, tmp_path_factory):
    """A database with something of everything, and its backup."""
    url, file = new_database(request.param), tmp_path_factory.mktemp("backups") / "a b?#%.db"
    with in_process(url) as api, pytest.MonkeyPatch.context() as patch:
        project = crowded_project(api, tasks=50)
        ok(project.post("/tasks", {"id": "t0", "gold": "k", "data": {"text": "कल\t\\N\n"}}))
        project.send(response("t1", None, 1, 0, id="007", at="2026-03-01T12:30:00.25+05:30"))
        project.send(response("t1", None, 1, 0, id="gone"), headers={"Idempotency-Key": "once"})
        ok(project.delete("/responses/gone"))
        audit = done_audit(project, 5, wrong=1)["id"]
        review(project, {queue(project, reviewer="Asha")[0]: None})
        key, run = project.key("read"), project.run()["id"]
        deleted_run = project.run(method="majority")["id"]
        ok(project.delete(f"/runs/{deleted_run}"))
        paths = ("/labels", f"/runs/{run}/labels", "/workers", "/responses", "/reviews")
        paths += (f"/audits/{audit}", "/review-queue", "/progress")
        seen = {path: ok(project.get(path)) for path in paths}
        await_jobs(api)
        patch.setenv("DEMUR_DATABASE_URL", url)
        said = printed("db", "backup", file)
    assert said == f"Backed up 1 project, 50 tasks, 251 responses to {file}.\n"
    return SimpleNamespace(
        file=file, url=url, project=project, key=key, seen=seen, deleted_run=deleted_run
    )


def test_a_backup_of_either_engine_restores_every_row_into_either(original, database_url, use):
    use(database_url)
    before = hashlib.sha256(original.file.read_bytes()).digest()
    assert "251 responses" in printed("db", "restore", original.file)
    assert rows_of(database_url) == rows_of(original.url)
    assert hashlib.sha256(original.file.read_bytes()).digest() == before

    with in_process(database_url) as api:
        project = original.project
        project.api = api
        for path, page in original.seen.items():
            assert ok(project.get(path, headers=original.key)) == page
        assert ok(project.post("/runs"))["id"] > original.deleted_run
        assert project.send(response("new", "new", 1, 1)) == (1, 0, 0)
        assert project.send(response("t1", None, 1, 0, id="gone")) == (0, 0, 1)
        Project(api)


@with_one_backup
def test_restore_erases_data_only_when_told_to(original, database_url, use):
    with in_process(use(database_url)) as api:
        Project(api).send(response("precious", "w", 1, 1))
    before = rows_of(database_url)

    complaint = refusal("db", "restore", original.file)
    assert "1 project, 1 task, 1 response" in complaint
    assert "--replace" in complaint
    assert rows_of(database_url) == before

    printed("db", "restore", "--replace", original.file)
    assert rows_of(database_url) == rows_of(original.url)


def test_a_backup_is_private_and_never_overwrites_a_file(original, use):
    use(original.url)
    assert stat.S_IMODE(original.file.stat().st_mode) == 0o600
    assert "exists" in refusal("db", "backup", original.file)
    assert "Cannot write" in refusal("db", "backup", original.file.parent / "absent/b.db")
    assert list(original.file.parent.iterdir()) == [original.file]


def test_a_backup_taken_during_ingestion_has_whole_batches(database_url, use, tmp_path):
    with in_process(use(database_url)) as api:
        traffic = Traffic(Project(api))
        with traffic.flowing(clients=1):
            traffic.await_acknowledged(3)
            before = set(traffic.acknowledged)
            printed("db", "backup", tmp_path / "backup.db")

    restored = use(f"sqlite:///{tmp_path}/restored.db")
    printed("db", "restore", tmp_path / "backup.db")
    with in_process(restored) as api:
        traffic.project.api = api
        traffic.acknowledged, traffic.unacknowledged = before, traffic.acknowledged
        traffic.check_nothing_is_lost_doubled_or_half_stored()


def altered(content, folder, statement):
    (folder / "altered").write_bytes(content)
    with closing(sqlite3.connect(folder / "altered")) as connection, connection:
        connection.execute(statement)
    return (folder / "altered").read_bytes()


@with_one_backup
def test_a_bad_backup_is_refused_and_changes_nothing(original, database_url, use, tmp_path):
    with in_process(use(database_url)) as api:
        Project(api)
    before, whole = rows_of(database_url), original.file.read_bytes()
    bad = {
        b"": "not a backup",
        b"task,label\n" * 50: "no backup",
        whole[: len(whole) // 2]: "damaged",
        altered(whole, tmp_path, "UPDATE alembic_version SET version_num = 'x'"): "newer Demur",
        altered(whole, tmp_path, "DELETE FROM workers"): "damaged",
    }
    for content, complaint in bad.items():
        (tmp_path / "bad").write_bytes(content)
        assert complaint in refusal("db", "restore", "--replace", tmp_path / "bad")
        assert rows_of(database_url) == before
    assert "no file" in refusal("db", "restore", tmp_path / "absent")


@with_one_backup
def test_a_restore_that_is_interrupted_changes_nothing(original, database_url, use, monkeypatch):
    def copy_and_be_interrupted(source, target):
        copy_all(source, target)
        raise KeyboardInterrupt

    with in_process(use(database_url)) as api:
        Project(api)
    before = rows_of(database_url)
    monkeypatch.setattr("demur.store.backups.copy_all", copy_and_be_interrupted)
    assert demur("db", "restore", "--replace", original.file).status
    assert rows_of(database_url) == before


def test_a_backup_of_nothing_is_refused(database_url, use, tmp_path):
    use(database_url)
    assert "Check DEMUR_DATABASE_URL" in refusal("db", "backup", tmp_path / "backup.db")
    assert not list(tmp_path.iterdir())


def test_a_database_that_cannot_be_opened_is_one_line_and_status_1(use, tmp_path):
    use(f"sqlite:///{tmp_path}/absent/demur.db")
    outcome = demur("db", "upgrade")
    assert (outcome.status, outcome.err.count("\n")) == (1, 1)
    assert "unable to open" in outcome.err
