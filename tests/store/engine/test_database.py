from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from demur.core.errors import InvalidInput
from demur.store.engine.bulk import insert_columns, lock_named
from demur.store.engine.database import Database

counter = sa.Table("counter", sa.MetaData(), sa.Column("n", sa.Integer))


@pytest.fixture
def db(database_url):
    database = Database(database_url)
    with database.write() as tx:
        counter.create(tx)
        tx.execute(counter.insert().values(n=0))
    yield database
    database.close()


def values(tx):
    return list(tx.scalars(sa.select(counter.c.n)))


def test_a_write_that_raises_leaves_nothing(db):
    def fail_halfway():
        with db.write() as tx:
            tx.execute(counter.update().values(n=1))
            insert_columns(tx, counter, {"n": [2, 3]})
            raise KeyError

    with pytest.raises(KeyError):
        fail_halfway()
    with db.write() as tx:
        assert values(tx) == [0]


def test_a_read_sees_one_snapshot_and_blocks_no_writer(db):
    with db.read() as reader:
        assert values(reader) == [0]
        with db.write() as writer:
            writer.execute(counter.update().values(n=1))
        assert values(reader) == [0]


def test_concurrent_read_then_write_loses_no_update(db, database_url):
    # Two pools, as two processes would have.
    replicas = [db, Database(database_url)]

    def add_one(turn):
        with replicas[turn % 2].write() as tx:
            lock_named(tx, "counter")
            tx.execute(counter.update().values(n=values(tx)[0] + 1))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(add_one, range(100)))
    replicas[1].close()
    with db.read() as tx:
        assert values(tx) == [100]


@pytest.mark.parametrize("url", ["demur.db", "sqlite://", "mysql://localhost/demur"])
def test_a_url_that_cannot_be_used_is_explained(url):
    with pytest.raises(InvalidInput, match="DEMUR_DATABASE_URL"):
        Database(url)


def test_a_database_is_named_without_its_password():
    assert "secret" not in str(Database("postgres://demur:secret@localhost/demur?password=secret"))
