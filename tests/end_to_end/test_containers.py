"""The commands of the Dockerfile and of Compose, run outside a container.

With SLOW_TESTS=1, `test_image` builds the image and `test_compose` asks Compose itself.
"""

import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml

from tests.support.api import Project, response
from tests.support.forked import Command, Service
from tests.support.processes import eventually, free_port
from tests.support.redis import Redis
from tests.support.runs import labels_of_new_run
from tests.support.shared import CHECKOUT

DOCKERFILE = (CHECKOUT / "Dockerfile").read_text()
SERVICES = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())["services"]
DEFAULTS = re.findall(r"^(\w+)=(.*)$", (CHECKOUT / "docker-compose.env").read_text(), re.MULTILINE)


def instruction(pattern, port):
    """A command of the Dockerfile's, moved to this port on loopback."""
    written = re.search(rf"^{pattern} (\[.*\])$", DOCKERFILE, re.MULTILINE)[1]
    return json.loads(written.replace("8000", str(port)).replace("0.0.0.0", "127.0.0.1"))


def is_healthy(port):
    _python, *arguments = instruction(r"\s+CMD", port)
    return subprocess.run([sys.executable, *arguments], capture_output=True).returncode == 0


def test_the_files_that_are_copied_make_a_whole_wheel(tmp_path):
    copies = re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.MULTILINE)
    names = " ".join(copies).split()
    let_in = re.findall("^!(.*)$", (CHECKOUT / ".dockerignore").read_text(), re.MULTILINE)
    assert sorted(names) == sorted(let_in)
    for name in names:
        copy = shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy
        copy(CHECKOUT / name, tmp_path / name)

    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {"demur/migrations/env.py", "demur/cli/commands/worker.py"} <= set(wheel.namelist())
        (metadata,) = [wheel.read(name) for name in wheel.namelist() if name.endswith("METADATA")]
    for extra in re.search(r'"\.\[(.*)\]"', DOCKERFILE)[1].split(","):
        assert f"Provides-Extra: {extra}".encode() in metadata


def test_the_images_commands_serve_work_and_report_health(new_database):
    url = new_database("postgresql")
    with Redis() as redis:
        service = Service(url, broker_url=redis.url)
        service.arguments = instruction("CMD", service.port)
        worker = Command(SERVICES["worker"]["command"], url, broker_url=redis.url)
        assert not is_healthy(service.port)
        with service, worker:
            eventually(lambda: is_healthy(service.port))
            project = Project(service.api)
            project.send(response("t", "w", "yes", "no"))
            assert [label["label"] for label in labels_of_new_run(project)] == ["kh"]


def test_postgresqls_health_check_tells_up_from_down(postgresql):
    def check(port):
        _, program, *arguments = SERVICES["postgres"]["healthcheck"]["test"]
        moved = [argument.replace("5432", str(port)) for argument in arguments]
        return subprocess.run([postgresql.bin / program, *moved], capture_output=True).returncode

    eventually(lambda: check(postgresql.port) == 0)
    assert check(free_port()) != 0


@pytest.mark.parametrize("name", ["demur", "worker"])
def test_nothing_in_compose_overrules_the_users_settings(name):
    assert SERVICES[name]["env_file"][-1] == ".env"
    assert "environment" not in SERVICES[name]


@pytest.mark.parametrize("name", SERVICES)
def test_compose_has_no_default_secret_and_publishes_only_on_loopback(name):
    for variable, value in [*SERVICES[name].get("environment", {}).items(), *DEFAULTS]:
        assert not re.search("PASSWORD|KEY", variable) or re.fullmatch(r"\$\{\w+:-\}", value)
    assert all(port.startswith("127.0.0.1:") for port in SERVICES[name].get("ports", []))
