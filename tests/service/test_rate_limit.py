import pytest

from demur.core.errors import TooManyRequests
from demur.service.config import Config
from demur.service.rate_limit import RateLimit
from tests.support.api import Project, in_process, ok, problem, response


def test_a_key_past_its_limit_gets_429_and_other_keys_do_not(new_database):
    with in_process(new_database("sqlite"), rate_limit="5/hour") as api:
        project = Project(api)
        key = project.key("collect")
        for number in range(5):
            project.send(response(f"t{number}", "w", 1, 0), headers=key)

        refused = project.post("/responses", response("t5", "w", 1, 0), headers=key)
        assert "5 per 1 hour" in problem(refused, 429)["detail"]
        assert 3_000 < int(refused.headers["Retry-After"]) <= 3_600
        assert ok(project.get())["responses"] == 5


def test_a_key_may_go_on_when_retry_after_says(monkeypatch):
    limit, now = RateLimit(Config(rate_limit="2/minute")), 1_000.0
    monkeypatch.setattr("demur.service.rate_limit.time", lambda: now)
    limit.count("key")
    now += 20.5
    limit.count("key")
    with pytest.raises(TooManyRequests) as refusal:
        limit.count("key")
    assert refusal.value.retry_after == 40

    now += 39
    with pytest.raises(TooManyRequests):
        limit.count("key")
    now += 1
    limit.count("key")


def test_the_limit_can_be_turned_off():
    limit = RateLimit(Config(rate_limit="OFF"))
    assert not any(limit.count("key") for _ in range(600_001))
