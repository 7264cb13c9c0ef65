import csv
import json
import re
import shlex
from collections import Counter
from pathlib import Path

import pytest

from tests.support.in_process_cli import printed, refusal


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(arguments=""):
    return printed("simulate", "--tasks", 200, *shlex.split(arguments))


def rows(name):
    with Path("simulated", name).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def files(folder="simulated"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_seed_fixes_every_file():
    for folder, seed in (("first", 1), ("again", 1), ("other", 2)):
        simulate(f"--out {folder} --seed {seed}")
    assert set(files("first")) == {"scheme.json", "responses.csv", "truth.csv", "oracle.csv"}
    assert files("first") == files("again") != files("other")


def test_the_suggested_command_finds_the_truth_of_a_flawless_crowd():
    said = simulate("--out 'my crowd' --m 0.1 --mu 1 --gold 20 --workers 30")
    labels = printed(*shlex.split(said.partition("Try: demur ")[2]))
    Path("my crowd").rename("simulated")
    found = {row["task"]: row for row in csv.DictReader(labels.splitlines())}
    assert {task: row["label"] for task, row in found.items()} == {
        row["task"]: row["label"] for row in rows("truth.csv")
    }
    assert Counter(row["status"] for row in found.values()) == {"gold": 20, "decided": 180}


def test_the_oracles_stated_accuracy_is_that_of_its_file():
    stated = float(re.search(r"has accuracy (0\.\d+)", simulate("--responses 5"))[1])
    right = sum(a == b for a, b in zip(rows("oracle.csv"), rows("truth.csv"), strict=True))
    assert stated == pytest.approx(right / 200, abs=5e-4)


def test_the_flags_shape_the_crowd():
    simulate("--microtasks 2 --responses 10 --m 1 --alpha 0.3 --even-greedy")
    responses = rows("responses.csv")
    assert list(responses[0]) == ["task", "b1", "b2"]
    answered = Counter(row["task"] for row in responses if row["b1"] != "skip")
    assert (len(responses), set(answered.values())) == (2000, {3})


def test_any_scheme_is_answered_in_its_own_words():
    options = ["skip", "dög", "a,b"]
    scheme = {"classes": options, "microtasks": [{"id": "what", "options": options}]}
    Path("scheme.json").write_text(json.dumps(scheme))
    simulate("--scheme scheme.json")
    assert {row["what"] for row in rows("responses.csv")} == {*options, ""}
    assert json.loads(files()["scheme.json"]) == scheme


def test_a_scheme_without_classes_is_neither_simulated_nor_planned():
    Path("scheme.json").write_text(json.dumps({"microtasks": [{"id": "spam"}]}))
    assert "simulator needs a scheme with classes" in refusal("simulate", "--scheme", "scheme.json")
    rates = "--m", 0, "--mu", 0.8, "--target", 0.9
    assert "planner needs a scheme with classes" in refusal(
        "plan", "--scheme", "scheme.json", *rates
    )
    assert not Path("simulated").exists()


def test_files_are_replaced_only_by_force_and_old_gold_goes_with_them():
    simulate("--gold 5")
    before = files()
    assert "--force" in refusal("simulate", "--seed", 1)
    assert files() == before
    simulate("--seed 1 --force")
    assert set(files()) == set(before) - {"gold.csv"}


def test_a_write_that_fails_leaves_the_earlier_files_whole(monkeypatch):
    def until_the_disk_is_full():
        yield b"task"
        raise OSError(28, "No space left on device")

    simulate("--gold 5")
    before = files()
    monkeypatch.setattr(
        "demur.cli.commands.simulate.simulation_files",
        lambda _: {"scheme.json": iter([b"{}"]), "responses.csv": until_the_disk_is_full()},
    )
    assert "No space left" in refusal("simulate", "--force")
    assert files() == before


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--m 50%", "a rate such as 0.8"),
        ("--mu 0.9:0.6", "lower end first"),
        ("--alpha 2", "from 0 to 1"),
        ("--classes 4 --microtasks 2", "only one of"),
        ("--workers 3", "Add workers"),
        ("--gold 1001", "from 0 to 1,000"),
        ("--seed -1", "seed is -1"),
        ("--tasks 10000000 --responses 1000", "at most 50,000,000 responses"),
        (f"--out {shlex.quote(__file__)}", "is a file"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(arguments, words):
    assert words in refusal("simulate", *shlex.split(arguments))
    assert not files(".")
