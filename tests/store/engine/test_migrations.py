import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from demur.core.errors import Conflict
from demur.store.engine.database import Database
from demur.store.engine.migrate import upgrade
from demur.store.tables import metadata


@pytest.fixture
def db(database_url):
    database = Database(database_url)
    upgrade(database)
    yield database
    database.close()


def test_the_migrations_make_the_tables_that_the_code_declares(db):
    with db.read() as tx:
        assert compare_metadata(MigrationContext.configure(tx), metadata) == []


def test_a_database_from_a_newer_version_is_left_alone(db):
    with db.write() as tx:
        tx.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Conflict, match="newer Demur"):
        upgrade(db)
