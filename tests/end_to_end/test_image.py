"""The Dockerfile, built and run by buildah with no container engine and no image registry.

Its base image is a stand-in: this machine's release of Debian with Python, from this machine's
mirror. It needs root, and takes a few minutes.
"""

import ast
import json
import os
import re
import shutil
import ssl
import subprocess
import sys
from platform import freedesktop_os_release

import pytest

from tests.support.api import ADMIN_KEY, Project, ok, response
from tests.support.processes import lacking
from tests.support.runs import labels_of_new_run
from tests.support.servers import Server
from tests.support.shared import CHECKOUT

pytestmark = pytest.mark.skipif(
    "SLOW_TESTS" not in os.environ, reason="builds an image: set SLOW_TESTS=1"
)


def run(*command):
    return subprocess.check_output(command, text=True).strip()


def make_debian(root):
    release = freedesktop_os_release()["VERSION_CODENAME"]
    mirrors = run("apt-get", "indextargets", "--format", "$(REPO_URI)", f"Codename: {release}")
    mirror = mirrors.split()[0] if mirrors else lacking("apt's lists, from apt-get update")
    packages = "--include=ca-certificates,python-is-python3,python3-venv"
    run("debootstrap", "--variant=minbase", packages, release, root, mirror)


def copy_index_settings(root):
    """Let the stand-in's pip reach the index that this machine's does."""
    listed = re.findall(
        r"^\S+\.([\w-]+)=(.*)$", run(sys.executable, "-m", "pip", "config", "list"), re.M
    )
    found = {name: ast.literal_eval(value) for name, value in listed}
    settings = {
        name: found[name] for name in ("index-url", "proxy", "trusted-host") if name in found
    }
    if authorities := found.get("cert") or ssl.get_default_verify_paths().cafile:
        settings["cert"] = "/etc/pip-authorities.pem"
        shutil.copy(authorities, root / "etc/pip-authorities.pem")
    lines = (f"{name} = {' '.join(value.split())}\n" for name, value in settings.items())
    (root / "etc/pip.conf").write_text("[global]\n" + "".join(lines))


@pytest.fixture
def buildah(tmp_path):
    """The command, with a store of its own that holds the stand-in."""
    if os.geteuid() or not all(map(shutil.which, ("apt-get", "buildah", "debootstrap"))):
        lacking("root on Debian, with buildah and debootstrap")
    folder = tmp_path / "build"
    command = [
        "buildah",
        "--storage-driver=vfs",
        f"--root={folder}/store",
        f"--runroot={folder}/run",
    ]
    [base] = set(re.findall(r"^FROM (\S+)", (CHECKOUT / "Dockerfile").read_text(), re.M))
    folder.mkdir()
    try:
        make_debian(folder / "debian")
        copy_index_settings(folder / "debian")
        stand_in = run(*command, "from", "scratch")
        run(*command, "add", stand_in, folder / "debian", "/")
        run(*command, "config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", stand_in)
        run(*command, "commit", "--rm", stand_in, base)
        yield command
    finally:
        # Several gigabytes, which pytest would keep.
        shutil.rmtree(folder)


def test_the_image_builds_serves_and_reports_its_health(buildah):
    chroot = "--isolation=chroot"
    run(*buildah, "bud", chroot, "--pull-never", "--format=docker", "--tag=demur", CHECKOUT)
    config = json.loads(run(*buildah, "inspect", "--type=image", "demur"))["Docker"]["config"]
    container = run(*buildah, "from", "--pull-never", "demur")
    inside = [*buildah, "run", chroot, f"--env=DEMUR_ADMIN_KEY={ADMIN_KEY}", container, "--"]
    assert run(*inside, "id", "-u") == "10001"
    run(*inside, "python", "-c", "import celery, openpyxl, pyarrow, redis")

    # A chroot shares this machine's network, so the service is kept to loopback.
    serve = [word.replace("0.0.0.0", "127.0.0.1") for word in config["Cmd"]]
    with Server(None, serve, program=[*inside, *config["Entrypoint"]]) as server:
        project = Project(server.api)
        project.send(response("t", "w", "yes", "no"))
        assert ok(project.get("/labels/t"))["label"] == "kh"
        assert [label["label"] for label in labels_of_new_run(project)] == ["kh"]
        assert "<html" in server.api.get("/", follow_redirects=True).text
        _, *check = config["Healthcheck"]["Test"]
        run(*inside, *(word.replace("8000", str(server.port)) for word in check))
        run(*inside, "test", "-s", "/data/demur.db")
