"""What docker-compose.yml makes of a .env, as Compose itself reads it. That needs no engine."""

import json
import os
import shutil
import subprocess

import pytest

from tests.support.processes import lacking
from tests.support.shared import CHECKOUT

pytestmark = pytest.mark.skipif(
    "SLOW_TESTS" not in os.environ, reason="needs Compose: set SLOW_TESTS=1"
)

BUNDLED, OWN = "postgresql://demur@postgres/demur", "postgresql://ann@db.example/labels"


@pytest.fixture
def services(tmp_path):
    """The services, given the lines of .env and the shell's variables."""

    def read(*lines, **shell):
        (tmp_path / ".env").write_text("".join(f"{line}\n" for line in lines))
        command = [*compose, "--profile", "cluster", "config", "--format", "json"]
        env = {name: os.environ[name] for name in ("HOME", "PATH")} | shell
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        if done.returncode:
            raise ValueError(done.stderr)
        # Its output doubles each dollar sign.
        return json.loads(done.stdout.replace("$$", "$"))["services"]

    compose = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
    if not shutil.which(compose[0]) or subprocess.call([*compose, "version"]):
        lacking("Docker Compose")
    for path in CHECKOUT.glob("docker-compose.*"):
        shutil.copy(path, tmp_path)
    return read


def database_of(services):
    """The URL and password that the service and the worker share."""
    settings = services["demur"]["environment"]
    assert services["worker"]["environment"] == settings
    return settings["DEMUR_DATABASE_URL"], settings["PGPASSWORD"]


def runs_postgresql(services):
    return services["postgres"].get("deploy", {}).get("replicas", 1) == 1


@pytest.mark.parametrize("password", ["secret", "p@ss/w$rd #1"])
def test_a_password_alone_gives_the_bundled_database(services, password):
    found = services(f"POSTGRES_PASSWORD='{password}'")
    assert database_of(found) == (BUNDLED, password)
    assert found["postgres"]["environment"]["POSTGRES_PASSWORD"] == password
    assert runs_postgresql(found)


def test_the_password_may_come_from_the_shell(services):
    assert database_of(services(POSTGRES_PASSWORD="secret")) == (BUNDLED, "secret")


def test_a_url_and_its_password_in_the_file_are_used(services):
    found = services("POSTGRES_PASSWORD=secret", f"DEMUR_DATABASE_URL={OWN}", "PGPASSWORD=mine")
    assert database_of(found) == (OWN, "mine")


def test_a_url_may_name_the_bundled_database(services):
    found = services("POSTGRES_PASSWORD=secret", f"DEMUR_DATABASE_URL={BUNDLED}?sslmode=disable")
    assert database_of(found) == (f"{BUNDLED}?sslmode=disable", "secret")
    assert runs_postgresql(found)


def test_a_database_of_ones_own_needs_neither_the_bundled_one_nor_its_password(services):
    found = services(f"DEMUR_DATABASE_URL={OWN}")
    assert database_of(found) == (OWN, "")
    assert not runs_postgresql(found)


def test_what_the_shell_exports_for_other_work_does_not_move_the_data(services):
    found = services("POSTGRES_PASSWORD=secret", DEMUR_DATABASE_URL=OWN, PGPASSWORD="other")
    assert database_of(found) == (BUNDLED, "secret")


def test_a_sqlite_file_is_kept_and_shared_with_the_worker(services):
    found = services("DEMUR_DATABASE_URL=sqlite:///demur.db")
    for name in ("demur", "worker"):
        assert [(v["source"], v["target"]) for v in found[name]["volumes"]] == [("data", "/data")]


@pytest.mark.parametrize(
    "lines", [[], ["POSTGRES_PASSWORD="], ["POSTGRES_PASSWORD=secret", "DEMUR_DATABASE_URL="]]
)
def test_with_no_database_named_it_says_what_to_set(services, lines):
    with pytest.raises(ValueError, match="Put POSTGRES_PASSWORD or DEMUR_DATABASE_URL in"):
        services(*lines)
