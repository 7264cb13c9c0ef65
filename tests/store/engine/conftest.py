import pytest

from tests.support.pgbouncer import PgBouncer


@pytest.fixture(params=["direct", "pooled"])
def reach(request, postgresql):
    """Gives the URL that Demur is to use for a database: its own, and then a pooler's."""
    if request.param == "direct":
        yield lambda url: url
        return
    with PgBouncer(postgresql) as pooler:
        yield pooler.url
