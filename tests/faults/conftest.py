import pytest

from tests.support.redis import Redis


@pytest.fixture
def redis():
    with Redis() as server:
        yield server
