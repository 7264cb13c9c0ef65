"""demur inspect."""

import json
import re
import subprocess
import sys

import pytest

from tests.support.imports import gold_as_label
from tests.support.in_process_cli import demur, printed, refusal


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text):
        (tmp_path / "pets.csv").write_text(text)
        return "pets.csv"

    return write


def table(out, title):
    """The cells under a title, less the headings."""
    lines = out.partition(title)[2].partition("\n\n")[0].splitlines()[2:]
    return [re.split(" {2,}", line.strip()) for line in lines]


def test_it_shows_each_columns_role_and_the_first_responses(file):
    text = "item,rater,label,truth,text,mood\na,w,cat,cat,Tom,ok\na,v,,cat,Tom,ok\nb,,dog,,Rex,ok\n"
    out = printed("inspect", file(text), "--gold-column", "truth", "--empty", "not-asked")
    assert out.startswith("Read 3 rows (table): 2 responses to 2 tasks (1 gold) from 1 worker")
    assert table(out, "The columns") == [
        ["item", "task", "a, b"],
        ["rater", "worker", "w, v"],
        ["label", "answers", "cat, dog"],
        ["truth", "gold", "cat"],
        ["text", "task’s data", "Tom, Rex"],
        ["mood", "not read", "ok"],
    ]
    assert table(out, "The first responses") == [["a", "w", "cat"], ["b", "(anonymous)", "dog"]]
    assert "Left out 1: no answer" in out
    assert "Columns not read: mood" in out


@pytest.mark.parametrize(
    ("text", "flags", "roles"),
    [
        ("task,x,y\na,cat,cat\nb,dog,cat\n", "--worker x,y", ["one worker’s answers"] * 2),
        ("task,x,y\na,2,0\nb,0,2\n", "--counts x,y", ["count of votes"] * 2),
        ("task,x,y\na,1,0\nb,0,1\n", "--one-hot x,y", ["mark for one class"] * 2),
        (
            "task,all\na,cat;cat\nb,dog;cat\n",
            "--votes all",
            ["list of a task’s answers", "answers"],
        ),
        ("task,microtask,answer\na,x,yes\na,y,no\n", "", ["question’s name", "answers"]),
    ],
)
def test_every_shape_of_table_has_its_roles(file, text, flags, roles):
    out = printed("inspect", file(text), *flags.split())
    assert [row[1] for row in table(out, "The columns")] == ["task", *roles]


def test_a_stop_shows_the_columns_and_then_what_aggregate_says(file):
    stop = demur("inspect", file(gold_as_label()))
    assert (stop.status, stop.err) == (2, demur("aggregate", "pets.csv").err)
    assert "--microtask vote" in stop.err
    assert table(stop.out, "The columns")[2:] == [
        ["label", "answers", "cat, dog"],
        ["vote", "not read", "cat, dog"],
    ]
    assert "is empty" in refusal("inspect", file(""))


def test_an_export_shows_its_questions_and_why_one_is_not_read(file, tmp_path):
    text = "HITId,AssignmentId,WorkerId,Answer.pet,Answer.form\nh,1,w,cat,v2\nh,2,v,dog,v2\n"
    assert table(printed("inspect", file(text)), "The questions") == [
        ["form", "not read (always the same)", "v2"],
        ["pet", "answers", "cat, dog"],
    ]
    scheme = {"microtasks": [{"id": "pet", "options": ["cat", "dog"], "multiple": True}]}
    (tmp_path / "s.json").write_text(json.dumps(scheme))
    out = printed("inspect", file("task,worker,pet\na,w,cat|dog\na,v,[]\n"), "--scheme", "s.json")
    assert [row[2] for row in table(out, "The first responses")] == ["cat + dog", "(no ticks)"]


def test_control_characters_cannot_act_on_a_terminal_or_break_a_row(file):
    out = printed("inspect", file('task,worker,label,\x1b[2J\n"a\nb",w\x07,cat,x\n'), terminal=True)
    assert table(out, "The first responses") == [["a\\nb", "w\\u0007", "cat"]]
    assert "\x1b" not in out


def test_it_loads_no_server(file):
    code = "import atexit, sys, demur.cli.main as m\n"
    code += "atexit.register(lambda: print(*sys.modules))\nm.main()"
    command = [sys.executable, "-c", code, "inspect", file("task,label\na,cat\n")]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert {"numpy", "fastapi", "sqlalchemy", "httpx"}.intersection(loaded) == {"numpy"}
