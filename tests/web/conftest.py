import pytest

from tests.support.browser import chromium, visit
from tests.support.pages import Reader
from tests.support.servers import Server


@pytest.fixture(scope="module")
def browser():
    """Not kept for the session: Playwright holds the thread's event loop while it is open."""
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(new_database):
    """One service for every browser test. Each keeps to projects of its own."""
    with Server(new_database("sqlite")) as started:
        yield started


@pytest.fixture
def visitor(browser, server):
    with visit(browser, server.url) as one:
        yield one


@pytest.fixture
def admin(sqlite_api):
    """An admin, signed in to the service in this process."""
    return Reader(sqlite_api)
