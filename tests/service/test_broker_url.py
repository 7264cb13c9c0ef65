"""Celery and the rate limit must read one URL alike."""

import pytest

from demur.core.errors import InvalidInput, Unavailable
from demur.service.config import Config, load_config
from demur.service.jobs.broker import Broker
from demur.service.rate_limit import RateLimit
from demur.store.jobs import Job
from tests.support.api import in_process
from tests.support.forked import Command
from tests.support.processes import eventually
from tests.support.redis import Redis
from tests.support.runs import crowded_project, labels_of_new_run

PLAIN, TLS = "redis://127.0.0.1:{port}", "rediss://127.0.0.1:{tls_port}"
TRUSTED = TLS + "?ssl_ca_certs={certificate}"
# The certificate is not for this name.
MISNAMED = TRUSTED.replace("127.0.0.1", "localhost")
JOB = Job("run", 1)


@pytest.fixture(scope="module")
def server():
    with Redis("--user", "ann", "on", ">a;b@c", "~*", "&*", "+@all", tls=True) as server:
        yield server


@pytest.fixture
def redis(server):
    with server.client() as client:
        client.flushall()
    return server


@pytest.fixture
def count_a_request():
    def count(url):
        started.append(RateLimit(Config(broker_url=url)))
        started[-1].start()
        started[-1].count("key")

    started = []
    yield count
    for limit in started:
        limit.stop()


def shared_counts(client):
    return [int(client.get(key)) for key in client.keys("demur-rate*")]


@pytest.mark.parametrize(
    ("url", "db"),
    [
        (PLAIN, 0),
        (PLAIN + "/3", 3),
        (PLAIN + "?db=3", 3),
        (PLAIN + "/3?db=3&socket_timeout=5&socket_connect_timeout=2.5", 3),
        (PLAIN + "?socket_keepalive=true&retry_on_timeout=False&health_check_interval=9", 0),
        (PLAIN + "?username=ann&password=a%3Bb%40c", 0),
        ("redis://ann:a;b%40c@127.0.0.1:{port}", 0),
        (TRUSTED, 0),
        (TRUSTED + "&ssl_cert_reqs=CERT_REQUIRED", 0),
        (TRUSTED + "&ssl_cert_reqs=required&ssl_certfile={certificate}&ssl_keyfile={key}", 0),
        (MISNAMED + "&ssl_check_hostname=false", 0),
        (TLS + "/1?ssl_cert_reqs=none", 1),
        (TLS + "/1?ssl_cert_reqs=CERT_NONE", 1),
    ],
)
def test_jobs_and_counts_reach_the_same_database(redis, count_a_request, url, db):
    url = url.format_map(vars(redis))
    Broker(url).send(JOB)
    count_a_request(url)
    count_a_request(url)
    with redis.client(db) as client:
        assert client.llen("demur") == 1
        eventually(lambda: shared_counts(client) == [2], what="the counts to be shared")


@pytest.mark.parametrize(
    "url", [PLAIN + "?db=2&socket_timeout=5", TRUSTED + "&ssl_cert_reqs=CERT_REQUIRED&db=2"]
)
def test_a_worker_does_the_jobs(redis, new_database, url):
    # With so long a lease, the worker can learn of the job only through Redis.
    settings = {"broker_url": url.format_map(vars(redis)), "job_lease_seconds": 3600}
    database = new_database("sqlite")
    with in_process(database, **settings) as api, Command(["worker"], database, **settings):
        assert len(labels_of_new_run(crowded_project(api))) == 40
        with redis.client(2) as client:
            eventually(lambda: shared_counts(client), what="the counts to be shared")


@pytest.mark.parametrize("url", [TLS, TLS + "?ssl_cert_reqs=CERT_REQUIRED", MISNAMED])
def test_neither_takes_a_certificate_that_it_cannot_check(redis, count_a_request, caplog, url):
    url = url.format_map(vars(redis))
    with pytest.raises(Unavailable, match="CERTIFICATE_VERIFY_FAILED"):
        Broker(url).send(JOB)
    count_a_request(url)
    eventually(lambda: "until Redis is back" in caplog.text)
    assert "CERTIFICATE_VERIFY_FAILED" in caplog.text


def test_another_applications_celery_setting_does_not_divert_jobs(redis, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", f"redis://127.0.0.1:{redis.port}/5")
    Broker(redis.url).send(JOB)
    with redis.client() as client:
        assert client.llen("demur") == 1


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://:hunter2@host?sockt_timeout=5", '"sockt_timeout" is not .* socket_timeout'),
        ("redis://:hunter2@host?socket_timeout=soon", "socket_timeout must be a number"),
        ("redis://:hunter2@host?socket_timeout=0", "socket_timeout must be a number"),
        ("redis://:hunter2@host?socket_keepalive=maybe", "must be true or false"),
        ("redis://:hunter2@host?db=-1", "db must be a whole number"),
        ("redis://:hunter2@host/0?db=3", "db has two values"),
        ("redis://:hunter2@host?ssl_cert_reqs=required", "rediss://"),
        ("rediss://:hunter2@host?ssl_cert_reqs=yes", "required, optional or none"),
        ("rediss://:hunter2@host?ssl_ca_certs=/no/such.pem", "ssl_ca_certs must be a path"),
    ],
)
def test_a_parameter_that_would_fail_later_is_refused_at_start(url, cause, monkeypatch):
    monkeypatch.setenv("DEMUR_BROKER_URL", url)
    with pytest.raises(InvalidInput, match=f"^DEMUR_BROKER_URL: .*{cause}.*$") as refusal:
        load_config()
    assert "hunter2" not in str(refusal.value)
