"""Databases that every command refuses at start, and others like them that must work."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from demur.store.engine import migrate
from demur.store.engine.database import Database
from tests.support.api import Project, in_process, ok, problem, response
from tests.support.in_process_cli import demur, printed
from tests.support.postgresql import run_sql


@pytest.fixture(scope="module")
def backup(new_database, tmp_path_factory):
    url, file = new_database("sqlite"), tmp_path_factory.mktemp("backup") / "backup.db"
    with in_process(url) as api, pytest.MonkeyPatch.context() as patch:
        Project(api).send(response("कल", "w", 1, 1))
        patch.setenv("DEMUR_DATABASE_URL", url)
        printed("db", "backup", file)
    return file


@pytest.fixture
def refusals(backup, monkeypatch, tmp_path):
    """The one line of each command that would make tables. A backup must be refused too."""

    def line(*command):
        outcome = demur(*command)
        assert outcome.status in (1, 2), outcome
        assert (outcome.out, outcome.err.count("\n")) == ("", 1), outcome
        return outcome.err

    def of(url):
        monkeypatch.setenv("DEMUR_DATABASE_URL", url)
        monkeypatch.setenv("DEMUR_BROKER_URL", "redis://127.0.0.1:1/0")
        lines = {line("db", "upgrade"), line("db", "restore", "--replace", backup)}
        lines |= {line("keys", "list"), line("serve", "--port", 0), line("worker")}
        of.backup = line("db", "backup", tmp_path / "refused.db")
        assert len(lines) == 1
        return lines.pop()

    return of


def execute(url, statements):
    if not url.startswith("sqlite"):
        run_sql(url, statements)
        return
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
        connection.executescript(statements)


def contents(url):
    if url.startswith("sqlite"):
        return Path(url.removeprefix("sqlite:///")).read_bytes()
    return run_sql(url, "SELECT oid, relname, relnatts FROM pg_class ORDER BY oid")


def check_it_works(url):
    with in_process(url) as api:
        project = Project(api)
        project.send(response("कल", "w", 1, 1))
        assert ok(project.get("/labels/कल"))["label"] == "gh"


def history(*revisions):
    rows = "".join(f"INSERT INTO alembic_version VALUES ('{name}');" for name in revisions)
    return f"CREATE TABLE alembic_version (version_num text); {rows}"


@pytest.mark.parametrize("revisions", [["ae1027a6acf"], ["0001"], ["head"], ["a", "b"], []])
def test_another_applications_migrations_are_left_alone(database_url, refusals, revisions):
    if revisions == ["head"]:
        revisions = [migrate._history().get_current_head()]
    execute(database_url, history(*revisions) + "CREATE TABLE projects (title text)")
    before = contents(database_url)
    assert "another application's alembic_version" in refusals(database_url)
    assert "another application's alembic_version" in refusals.backup
    assert contents(database_url) == before


@pytest.mark.parametrize(
    ("name", "statement"),
    [
        ("projects", "CREATE TABLE projects (title text)"),
        ("audits", "CREATE TABLE audits (title text)"),
        ("tasks", "CREATE VIEW tasks AS SELECT 1 AS n"),
    ],
)
def test_a_name_that_another_application_has_is_refused(database_url, refusals, name, statement):
    execute(database_url, statement)
    before = contents(database_url)
    said = refusals(database_url)
    assert name in said
    assert "another application" in said
    assert contents(database_url) == before


def test_a_restore_drops_no_table_that_only_has_the_name_of_ours(database_url, backup, monkeypatch):
    monkeypatch.setenv("DEMUR_DATABASE_URL", database_url)
    printed("db", "upgrade")
    execute(database_url, "DROP TABLE receipts; CREATE TABLE receipts (total integer)")
    before = contents(database_url)
    assert "receipts" in demur("db", "restore", "--replace", backup).err
    assert contents(database_url) == before


def test_a_restore_that_would_break_a_view_is_refused(postgresql, backup, monkeypatch):
    monkeypatch.setenv("DEMUR_DATABASE_URL", url := postgresql.new_database())
    printed("db", "upgrade")
    run_sql(url, "CREATE VIEW report AS SELECT id FROM projects")
    assert "depend" in demur("db", "restore", "--replace", backup).err


def test_unrelated_tables_may_share_the_database(database_url, backup, monkeypatch):
    execute(database_url, "CREATE TABLE invoices (total integer)")
    check_it_works(database_url)
    monkeypatch.setenv("DEMUR_DATABASE_URL", database_url)
    printed("db", "restore", "--replace", backup)
    execute(database_url, "SELECT total FROM invoices")
    if database_url.startswith("sqlite"):
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as connection:
            assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)


@pytest.mark.parametrize("path", ["crowd", "crowd,public"])
def test_a_schema_of_its_own_keeps_demur_apart(postgresql, backup, monkeypatch, path):
    url = postgresql.new_database()
    run_sql(url, "CREATE SCHEMA crowd; CREATE TABLE projects (title text)")
    ours = f"{url}?options=-csearch_path%3D{path}"
    check_it_works(ours)
    monkeypatch.setenv("DEMUR_DATABASE_URL", ours)
    printed("db", "restore", "--replace", backup)
    assert run_sql(url, "SELECT title FROM public.projects") == []


def test_an_encoding_that_cannot_hold_every_id_is_refused(postgresql, refusals):
    url = postgresql.new_database("LATIN1")
    before = contents(url)
    said = refusals(url)
    assert "LATIN1" in said
    assert "UTF8" in said
    assert contents(url) == before


def test_a_database_that_converts_nothing_works(postgresql):
    check_it_works(postgresql.new_database("SQL_ASCII"))


def test_data_that_a_release_stored_in_latin1_stays_within_reach(postgresql, monkeypatch, tmp_path):
    url = postgresql.new_database("LATIN1")
    with closing(Database(url)) as db, db.write() as tx:
        config = migrate.alembic_config()
        config.attributes["connection"] = tx
        migrate.command.upgrade(config, "0001")
    with in_process(url) as api:
        project = Project(api)
        project.send(response("café", "w", 1, 1))
        assert (
            "UTF8" in problem(project.post("/responses", response("कल", "w", 1, 1)), 422)["detail"]
        )
    monkeypatch.setenv("DEMUR_DATABASE_URL", url)
    assert "1 response" in printed("db", "backup", tmp_path / "backup.db")


def test_a_role_needs_to_create_tables_only_to_migrate(postgresql, refusals, backup):
    url = postgresql.new_database()
    role, limited = postgresql.new_role(url)
    said = refusals(limited)
    assert "permission denied for schema public" in said
    assert "CREATE" in said

    check_it_works(url)
    assert "permission denied for table" in refusals(limited)
    run_sql(url, f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {role}")
    run_sql(url, f"GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO {role}")
    check_it_works(limited)
    assert "must be owner" in demur("db", "restore", "--replace", backup).err


@pytest.mark.parametrize(
    ("setting", "value", "said"),
    [
        ("search_path", "absent", "search_path"),
        ("default_transaction_read_only", "on", "read-only"),
    ],
)
def test_a_database_where_no_table_can_be_made_says_why(postgresql, refusals, setting, value, said):
    url = postgresql.new_database()
    postgresql.set_defaults(url, **{setting: value})
    assert said in refusals(url)


def test_an_unknown_parameter_is_named(database_url, refusals):
    assert '"pgbouncer"' in refusals(f"{database_url}?pgbouncer=true")
    assert '"pgbouncer"' in refusals.backup


@pytest.mark.parametrize("parameter", ["connect_timeout", "sslmode", "port"])
def test_a_parameter_with_a_bad_value_is_named(postgresql, refusals, parameter):
    assert parameter in refusals(f"{postgresql.url()}?{parameter}=soon")


def test_known_parameters_are_passed_on(engine, database_url):
    known = {"sqlite": "timeout=5", "postgresql": "sslmode=disable&application_name=demur"}
    check_it_works(f"{database_url}?{known[engine]}")
