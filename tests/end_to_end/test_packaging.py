"""The installed package, used from outside the checkout."""

import shutil
import subprocess
import sys

import pytest

from tests.support.api import Project, ok, response
from tests.support.processes import lacking
from tests.support.servers import Server, run_demur
from tests.support.shared import CHECKOUT

EXTRAS = ["celery", "redis", "matplotlib", "openpyxl", "pandas", "polars", "pyarrow"]

# The copy in the folder, with the extras out of reach, as after a plain `pip install`.
LAUNCHER = """
import runpy, sys
sys.path.insert(0, {folder!r})
sys.modules.update(dict.fromkeys({extras}))
import demur
assert demur.__file__.startswith({folder!r})
runpy.run_path({folder!r} + "/bin/demur", run_name="__main__")
"""


def pip(command, *arguments):
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--quiet"]
    subprocess.run([sys.executable, "-m", "pip", command, *offline, *arguments], check=True)


@pytest.fixture(params=["wheel", "git"])
def installed(request, tmp_path):
    """The command that runs the installed `demur`."""
    if request.param == "wheel":
        pip("wheel", "--wheel-dir", tmp_path, CHECKOUT)
        source = next(tmp_path.glob("*.whl"))
    else:
        has_git = shutil.which("git") and (CHECKOUT / ".git").exists()
        source = f"git+{CHECKOUT.as_uri()}" if has_git else lacking("git, and a clone")
    pip("install", "--no-compile", "--target", tmp_path / "site", source)
    return sys.executable, "-c", LAUNCHER.format(folder=str(tmp_path / "site"), extras=EXTRAS)


def test_it_migrates_serves_and_aggregates(installed, tmp_path):
    with Server(None, program=installed, cwd=tmp_path) as server:
        project = Project(server.api)
        project.send(response("t", "w", "yes", "no"))
        assert ok(project.get("/labels/t"))["label"] == "kh"
        assert "<html" in server.api.get("/", follow_redirects=True).text
    assert (tmp_path / "demur.db").exists()

    (tmp_path / "answers.csv").write_text("task,worker,label\na,u,cat\na,v,cat\nb,u,dog\n")
    done = run_demur("aggregate", "answers.csv", program=installed, cwd=tmp_path)
    assert [line[:5] for line in done.stdout.splitlines()[1:]] == ["a,cat", "b,dog"], done.stderr
    assert run_demur("--help", program=installed).returncode == 0


def test_importing_the_library_loads_no_web_server_and_no_database():
    code = "import sys, demur; demur.aggregate; print({'fastapi', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
