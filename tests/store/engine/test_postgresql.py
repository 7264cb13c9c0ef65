"""Whatever a server's defaults are, and whether or not a pooler is in the way."""

from contextlib import closing
from datetime import UTC, datetime

import psycopg
import pytest
import sqlalchemy as sa

from demur.core.errors import Unavailable
from demur.store.engine.bulk import insert_columns
from demur.store.engine.database import Database
from demur.store.tables.base import Time
from tests.support.pgbouncer import PgBouncer
from tests.support.postgresql import ODD_DEFAULTS, run_sql
from tests.support.processes import eventually

sample = sa.Table(
    "sample",
    sa.MetaData(),
    sa.Column("at", Time),
    sa.Column("number", sa.Double),
    sa.Column("bytes", sa.LargeBinary),
    sa.Column("text", sa.Text),
)
ROW = (datetime(2026, 3, 1, 12, 30, 0, 250, UTC), 0.1 + 0.2, b"\0\\x\xff", "कल\\'%")


@pytest.fixture
def url(postgresql):
    return postgresql.new_database()


def shown(tx, setting):
    return tx.exec_driver_sql(f"SHOW {setting}").scalar()


def test_values_come_back_whole_whatever_the_defaults(postgresql, url, reach):
    run_sql(url, "CREATE SCHEMA other")
    postgresql.set_defaults(url, **ODD_DEFAULTS)
    with closing(Database(reach(url))) as db:
        with db.write() as tx:
            sample.create(tx)
            tx.execute(sample.insert().values(ROW))
            insert_columns(tx, sample, {c.name: [v] for c, v in zip(sample.c, ROW, strict=True)})
        for begin in (db.autocommit, db.read, db.write):
            with begin() as tx:
                assert tx.execute(sample.select()).all() == [ROW] * 2


def test_every_kind_of_transaction_has_the_planners_settings(url, reach):
    with closing(Database(reach(url))) as db:
        for begin in (db.autocommit, db.read, db.write):
            with begin() as tx:
                assert [shown(tx, "enable_seqscan"), shown(tx, "jit")] == ["off", "off"]
                assert shown(tx, "lock_timeout") != "0"


def test_a_direct_connection_prepares_statements_and_needs_no_transaction(url):
    with closing(Database(url)) as db, db.autocommit() as tx:
        numbers = {tx.scalar(sa.select(sa.func.txid_current())) for _ in range(10)}
        assert len(numbers) == 10
        assert tx.scalar(sa.text("SELECT count(*) FROM pg_prepared_statements"))
        assert shown(tx, "tcp_keepalives_idle") == "10"


def test_nothing_is_left_on_a_poolers_connection(postgresql, url):
    state = (
        "SELECT name, setting FROM pg_settings"
        " UNION ALL SELECT name, statement FROM pg_prepared_statements"
        " UNION ALL SELECT 'pid', pg_backend_pid()::text ORDER BY 1"
    )
    postgresql.set_defaults(url, DateStyle="SQL, DMY", TimeZone="Asia/Kolkata")
    with (
        PgBouncer(postgresql, default_pool_size=1) as pooler,
        closing(Database(pooler.url(url))) as db,
    ):
        before = run_sql(pooler.url(url), state)
        for begin in (db.autocommit, db.read, db.write) * 7:
            with begin() as tx:
                tx.execute(sa.select(sa.func.now()))
        with pytest.raises(KeyError), db.write():
            raise KeyError
        assert run_sql(pooler.url(url), state) == before


@pytest.mark.parametrize(("servers", "ours"), [("0", "2min"), ("1h", "1h")])
def test_behind_a_pooler_a_writer_that_vanishes_is_timed_out(postgresql, url, servers, ours):
    postgresql.set_defaults(url, idle_in_transaction_session_timeout=servers)
    with (
        PgBouncer(postgresql) as pooler,
        closing(Database(pooler.url(url))) as db,
        db.write() as tx,
    ):
        assert shown(tx, "idle_in_transaction_session_timeout") == ours


def test_the_first_write_after_a_read_only_spell_succeeds(postgresql, url, reach):
    postgresql.set_defaults(url, default_transaction_read_only="on")
    with closing(Database(reach(url))) as db:
        with pytest.raises(Unavailable, match="read-only"), db.write() as tx:
            sample.create(tx)
        with db.read() as tx:
            assert shown(tx, "default_transaction_read_only") == "on"
        postgresql.set_defaults(url, default_transaction_read_only="off")
        with db.write() as tx:
            sample.create(tx)


def test_readers_leave_a_read_only_session_even_if_nothing_is_written(postgresql, url):
    def is_writable():
        with db.autocommit() as tx:
            return shown(tx, "transaction_read_only") == "off"

    postgresql.set_defaults(url, default_transaction_read_only="on")
    with closing(Database(url)) as db:
        assert not is_writable()
        postgresql.set_defaults(url, default_transaction_read_only="off")
        eventually(is_writable, 20)


def raising(code):
    return f"DO $$ BEGIN RAISE SQLSTATE '{code}'; END $$"


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("SET LOCAL statement_timeout = 1; SELECT pg_sleep(60)", "statement_timeout"),
        ("SET TRANSACTION READ ONLY; CREATE TABLE t ()", "read-only"),
        ("SET LOCAL ROLE pg_monitor; SELECT * FROM pg_authid", "lacks a privilege"),
        ("SELECT pg_terminate_backend(pg_backend_pid())", "cannot be reached"),
        (raising("40001"), "conflict"),
        (raising("53200"), "memory"),
        (raising("58030"), "SQLSTATE 58030"),
    ],
)
def test_a_failure_is_reported_as_what_it_is(postgresql, statement, said):
    with closing(Database(postgresql.url())) as db:
        with pytest.raises(Unavailable, match=said), db.write() as tx:
            tx.exec_driver_sql(statement)
        with db.write() as tx:
            assert tx.scalar(sa.select(1)) == 1


def test_a_transaction_that_the_server_ends_for_idling_says_so(url):
    def idle():
        with db.write() as tx:
            pid = tx.scalar(sa.select(sa.func.pg_backend_pid()))
            tx.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 1")
            eventually(
                lambda: not run_sql(url, f"SELECT 1 FROM pg_stat_activity WHERE pid = {pid}")
            )

    with closing(Database(url)) as db, pytest.raises(Unavailable, match="idle_in_transaction"):
        idle()


def test_a_server_with_no_connection_to_spare_says_so(postgresql, url):
    _, limited = postgresql.new_role(url, "CONNECTION LIMIT 0")
    with pytest.raises(Unavailable, match="too many connections"), Database(limited).read():
        pass


def test_a_pooler_with_no_connection_to_spare_says_so(postgresql, url):
    with (
        PgBouncer(postgresql, default_pool_size=1, query_wait_timeout=1) as pooler,
        psycopg.connect(pooler.url(url)) as other,
    ):
        other.execute("SELECT 1")
        db = Database(pooler.url(url))
        with pytest.raises(Unavailable, match="query_wait_timeout"), db.read():
            pass
