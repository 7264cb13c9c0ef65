"""The oldest versions that pyproject.toml allows. Every other test runs on the pinned ones."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support.processes import lacking
from tests.support.shared import CHECKOUT

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
EXTRAS = sorted(PROJECT["optional-dependencies"].keys() - {"test", "lint", "bench"})
REQUIRED = PROJECT["dependencies"] + [
    line for extra in EXTRAS for line in PROJECT["optional-dependencies"][extra]
]

# Between them, these use every requirement but the benchmarks' matplotlib.
SMOKE = """
api/routes/test_exports.py api/routes/test_responses.py api/test_app.py api/test_monitoring.py
cli/commands/test_aggregate.py cli/commands/test_worker.py cli/test_terminal.py
client/test_client.py compatibility/test_stored.py core/checking/test_audit.py
core/methods/test_every_method.py formats/files/test_saved_forms.py library/test_result.py
service/test_broker_url.py service/test_config.py store/engine/test_migrations.py
web/test_forms.py
"""
TOOLS = ["axe-playwright-python", "hypothesis", "pandas", "playwright", "polars", "pytest"]


def test_every_requirement_has_a_lower_bound_that_its_pin_meets():
    pins = dict(re.findall(r"^(\S+)==(\S+)", (CHECKOUT / "constraints.txt").read_text(), re.M))
    for requirement in map(Requirement, REQUIRED):
        assert ">=" in str(requirement.specifier), requirement
        assert pins[requirement.name] in requirement.specifier, requirement


@pytest.mark.skipif("SLOW_TESTS" not in os.environ, reason="installs packages: set SLOW_TESTS=1")
def test_demur_works_with_every_requirement_at_its_lower_bound(tmp_path):
    def run(*command):
        subprocess.run(command, cwd=CHECKOUT, check=True)

    uv = shutil.which("uv", path=Path(sys.executable).parent) or shutil.which("uv") or lacking("uv")
    python, lowest = tmp_path / "venv/bin/python", tmp_path / "lowest.txt"
    run(uv, "venv", "--python", sys.executable, tmp_path / "venv")
    # Resolved without the tools, which could otherwise lift a version.
    resolve = ["--resolution=lowest-direct", *(f"--extra={extra}" for extra in EXTRAS)]
    run(uv, "pip", "compile", "--python", python, *resolve, "pyproject.toml", "-o", lowest)
    run(uv, "pip", "install", "--python", python, "-r", lowest, "-e", ".", *TOOLS)
    run(python, "-m", "pytest", "-q", *(f"tests/{name}" for name in SMOKE.split()))
