"""Adding a method as docs/explanation/architecture.md says, to a copy of the source."""

import re
import shutil

import pytest

from demur.core.simulation import SimulatedCrowd
from tests.support.api import ok, problem
from tests.support.pages import Reader, home, rows, simulated_project
from tests.support.servers import Server, run_demur
from tests.support.shared import CHECKOUT

PAGE = (CHECKOUT / "docs/explanation/architecture.md").read_text()
MODULE = re.search(r"```python\n(.*?MethodDefinition.*?)```", PAGE, re.DOTALL)[1]
PAGES = ("", "/progress", "/labels", "/crowd", "/workers", "/microtasks", "/methods", "/plan")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A folder in which `python -m demur` has the method `by_length`."""
    root = tmp_path_factory.mktemp("checkout")
    for folder in ("app", "migrations"):
        shutil.copytree(CHECKOUT / folder, root / folder)
    core = root / "app/demur/core"
    (core / "methods/by_length.py").write_text(MODULE)
    registry = core / "fitting/registry.py"
    registry.write_text(registry.read_text().replace('"bayes",\n', '"bayes",\n    "by_length",\n'))
    return root / "app"


def test_the_commands_take_the_new_method(source, tmp_path):
    # Two short responses say no, and a longer one says yes: 2 against 3 by length.
    file = tmp_path / "answers.csv"
    file.write_text("task,worker,a,b,c\nt,u,no,skip,skip\nt,v,no,skip,skip\nt,w,yes,yes,yes\n")
    for method, label in (("majority", "no-yes-yes"), ("by_length", "yes-yes-yes")):
        printed = run_demur("aggregate", file, "--method", method, cwd=source)
        assert f"t,{label}," in printed.stdout, printed.stderr


def test_every_page_and_plan_works_with_the_new_method(source, new_database):
    url, crowd = new_database("sqlite"), SimulatedCrowd(m=0.3, mu=0.8, workers=10)
    with Server(url) as before:
        project, made = simulated_project(before.api, crowd, tasks=40, gold=10)
        assert len(rows(Reader(before).open(home(project) + "/methods"), "Methods")) == 5
        problem(project.patch("", {"method": "by_length"}), 422)

    with Server(url, cwd=source) as server:
        project.api, admin = server.api, Reader(server)
        # The stored comparison lacks the new method, so it is made again.
        new_row = rows(admin.open(home(project) + "/methods"), "Methods")[-1]
        assert new_row[0] == "by_length The more a response answers, the more it weighs."
        assert "%" in new_row[1]

        admin.post(home(project) + "/methods", method="by_length")
        task = made.responses.task_ids[-1]
        for page in (*PAGES, "/collect", "/settings", "/download", f"/task?id={task}"):
            admin.open(home(project) + page)
        assert ok(project.get(f"/labels/{task}"))["method"] == "by_length"
        assert project.run()["status"] == "done"
        ok(project.post("/assignments", {"worker": "new"}))

        question = {"microtasks": 2, "m": 0.3, "mu": 0.8, "responses": 3, "method": "by_length"}
        plan = ok(server.api.post("/v1/plans", json=question))
        assert (plan["computed_by"], plan["strategy"]) == ("simulation", None)
        assert "the formula does not cover the by_length method" in plan["explanation"]
