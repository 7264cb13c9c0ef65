import json
import re
from pathlib import Path

import pytest

from tests.support.in_process_cli import demur, printed, refusal

MANUAL = Path(__file__).parents[3] / "docs/how-to/choose-questions.md"
ANIMALS = """class,Does it fly?,Has it fur?,Does it swim?,Is it a mammal?
bat,yes,yes,no,yes
duck,yes,no,yes,no
otter,no,yes,yes,yes
trout,no,no,yes,no
error_rate,0.05,0.1,0.4,0.2
"""


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "animals.csv"
    path.write_text(ANIMALS)
    return path


def asked(*arguments):
    return [task["id"] for task in json.loads(printed("design", *arguments))["microtasks"]]


def test_the_fewest_questions_are_the_easiest_that_will_do(table):
    assert asked(table) == ["Does it fly?", "Has it fur?"]


def test_a_budget_buys_the_question_that_helps_most(table):
    assert asked(table, "--budget", 3) == ["Does it fly?", "Has it fur?", "Is it a mammal?"]


def test_the_summary_stays_out_of_the_scheme_and_has_the_accuracy_worked_by_hand(table):
    outcome = demur("design", table, "--responses", 1, "--m", 0)
    assert json.loads(outcome.out)["classes"] == ["bat", "duck", "otter", "trout"]
    assert "Chose 2 of 4 questions" in outcome.err
    assert f": {0.95 * 0.9:.3f}." in outcome.err


def test_the_scheme_can_be_planned_as_it_is(table, tmp_path):
    scheme = tmp_path / "scheme.json"
    scheme.write_text(printed("design", table))
    plan = printed("plan", "--scheme", scheme, "--m", 0.5, "--mu", 0.8, "--responses", 3)
    assert json.loads(plan)["accuracy"] == 0.59985


def test_the_manuals_example_prints_what_the_manual_shows(table):
    manual = MANUAL.read_text()
    table.write_text(re.search(r"```csv\n(.*?)```", manual, re.S)[1])
    outcome = demur("design", table)
    assert f"$ demur design animals.csv\n{outcome.out}{outcome.err}```" in manual


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        (ANIMALS + "beaver,no,yes,yes,yes\n", (), 'tells "otter" from "beaver"'),
        (ANIMALS.replace("duck,yes", "duck,often"), (), 'line 3: "often"'),
        (ANIMALS, ("--budget", 1), "from 1 to 2"),
        (ANIMALS, ("--mu", 0.2), "from 0.5 to 1"),
        (ANIMALS, ("--responses", 10**6), "from 1 to 100"),
        ("", (), "empty"),
    ],
    ids=["twins", "word", "budget", "mu", "responses", "empty"],
)
def test_a_mistake_gets_one_line_that_names_it(table, text, arguments, words):
    table.write_text(text)
    assert words in refusal("design", table, *arguments)
