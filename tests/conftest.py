import os

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from tests.support.api import Project, in_process
from tests.support.postgresql import PostgreSQL
from tests.support.redis import Redis

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of whichever modules have been imported so far, which
# would make a test's examples depend on the tests that ran before it.
providers.is_local_module_file = lambda _path: False

# A developer's own settings must not point a test at their database.
for name in [name for name in os.environ if name.startswith("DEMUR_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def postgresql():
    """One server for every test that does not stop it."""
    with PostgreSQL(fsync="off", max_connections=200) as server:
        yield server


@pytest.fixture
def redis():
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def new_database(request, tmp_path_factory):
    """Makes an empty database of an engine, and gives its URL."""

    def make(engine):
        if engine == "postgresql":
            return request.getfixturevalue("postgresql").new_database()
        return f"sqlite:///{tmp_path_factory.mktemp('sqlite')}/demur.db"

    return make


@pytest.fixture(params=["sqlite", "postgresql"])
def engine(request):
    return request.param


@pytest.fixture
def database_url(engine, new_database):
    """An empty database, with no tables yet, on each engine in turn."""
    return new_database(engine)


@pytest.fixture(scope="session")
def patient_runs():
    """In this process a run is answered when it is done, however slow the machine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("demur.service.fits.runs.WAIT_SECONDS", 120)
        yield


@pytest.fixture(scope="session")
def sqlite_api(new_database, patient_runs):
    with in_process(new_database("sqlite")) as client:
        yield client


@pytest.fixture(scope="session")
def postgresql_api(new_database, patient_runs):
    with in_process(new_database("postgresql")) as client:
        yield client


@pytest.fixture
def api(engine, request):
    """An admin's client, on each engine in turn. Tests share it, and keep to their own projects."""
    return request.getfixturevalue(f"{engine}_api")


@pytest.fixture
def project(api):
    """A new project of the four Hindi velar stops."""
    return Project(api)
