import json
import re
import shlex
from pathlib import Path

import pytest

from tests.support.api import ADMIN_KEY, Project, over_http, response
from tests.support.in_process_cli import printed, refusal
from tests.support.live import live

CROWD = ("--m", 0.5, "--mu", 0.8)
MANUAL = Path(__file__).parents[3] / "docs/how-to/plan-a-budget.md"


def test_a_piped_plan_is_json_with_the_reference_accuracy():
    plan = json.loads(printed("plan", "--microtasks", 3, *CROWD, "--responses", 20))
    assert (plan["responses"], plan["accuracy"]) == (20, 0.937842)
    assert plan["forced"]["accuracy"] == 0.759865


def test_json_can_be_had_on_a_terminal():
    arguments = ("plan", "--classes", 4, *CROWD, "--responses", 3, "--json")
    assert json.loads(printed(*arguments, terminal=True))["accuracy"] == 0.59985


def test_the_summary_gives_the_responses_the_cost_and_the_saving():
    # Four responses answer 15 tasks in 16. Forced, it takes seven.
    arguments = shlex.split(
        "plan --classes 2 --m 0.5 --mu 1 --target 0.9 --price 0.05 --tasks 1000"
    )
    summary = printed(*arguments, terminal=True)
    assert summary.startswith("4 responses a task, 4,000 in all")
    assert "Cost: 200.00 for 1,000 tasks." in summary
    assert "take 7 responses, costing 350.00. Allowing skips saves 43%." in summary


def test_the_manuals_example_prints_what_the_manual_shows():
    command, shown = re.search(r"\$ demur (plan .*?)\n(.*?)```", MANUAL.read_text(), re.S).groups()
    assert printed(*shlex.split(command), terminal=True) == shown


def test_a_target_out_of_reach_is_an_answer_and_not_an_error():
    summary = printed("plan", "--classes", 4, "--m", 0, "--mu", 0.5, "--target", 0.9, terminal=True)
    assert summary.startswith("The target is out of reach. The best accuracy found is 0.2500.")
    assert "any number of responses" in summary


def test_a_scheme_is_read_from_its_file(tmp_path):
    scheme = tmp_path / "scheme.json"
    scheme.write_text(json.dumps({"classes": list("abcd")}), encoding="utf-16")
    plan = json.loads(printed("plan", "--scheme", scheme, *CROWD, "--responses", 3))
    assert (plan["classes"], plan["accuracy"]) == (4, 0.59985)


def test_a_project_of_a_running_service_supplies_its_scheme(new_database):
    with live(new_database("sqlite")) as url, over_http(url) as api:
        asked = ("plan", "--project", Project(api).id, "--url", url, "--key", ADMIN_KEY)
        assert "cannot be measured yet" in refusal(*asked, "--responses", 3)
        plan = json.loads(printed(*asked, *CROWD, "--responses", 3))
        assert (plan["classes"], plan["accuracy"]) == (4, 0.59985)
        summary = printed(*asked, *CROWD, "--responses", 3, terminal=True)
        assert summary.startswith("3 responses a task")


def test_a_projects_summary_marks_where_it_stands(new_database):
    with live(new_database("sqlite")) as url, over_http(url) as api:
        project = Project(api)
        # On every third task, the four workers split evenly.
        project.send(
            *(response(t, w, 1, w % 2 * (t % 3 == 0)) for t in range(60) for w in range(4))
        )
        asked = ("--project", project.id, "--url", url, "--key", ADMIN_KEY, "--target", 0.999999)
        summary = printed("plan", *asked, terminal=True)
    assert re.search(r"^ +4 +0\.\d+ +#+ <- now$", summary, re.MULTILINE)
    assert "This plan is unchecked" in summary
    assert "if forced" not in summary


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "give microtasks, classes or a scheme"),
        ("--classes 8 --mu 0.8 --target 0.9", "m is missing"),
        ("--classes 8 --m 0.5 --mu 80 --target 0.9", "0.8 for 80%"),
        ("--classes 8 --m nan --mu 0.8 --target 0.9", "m is NaN"),
        ("--classes 8 --m 0.5 --mu 0.8 --target 95", "0.95 for 95%"),
        ("--classes 8 --m 0.5 --mu 0.8", "either responses"),
        ("--classes 8 --m 0.5 --mu 0.8 --responses 1000000000", "from 1 to 1,000"),
        ("--microtasks 30 --m 0.5 --mu 0.8 --alpha 0.2 --responses 5", "at most 12 microtasks"),
        ("--project p --scheme s.json --target 0.9", "Leave out --scheme"),
        ("--scheme no-such.json --m 0.5 --mu 0.8 --target 0.9", "no-such.json"),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(arguments, words):
    assert words in refusal("plan", *arguments.split())
