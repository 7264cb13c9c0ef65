import csv
import io
import json
import subprocess
import sys
from dataclasses import fields

import pandas as pd
import pytest

from demur.core.fitting.registry import METHODS
from demur.formats.options import ReadOptions
from tests.support.files import STOPS
from tests.support.in_process_cli import demur, printed, refusal
from tests.support.shared import shared_path

ANSWERS = """\
task,worker,aspirated,voiced
t10,ann,yes,no
t10,bo,yes,
t10,cy,no,no
t2,ann,no,yes
t2,bo,no,yes
t3,cy,,
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "answers.csv").write_text(ANSWERS)
    (tmp_path / "scheme.json").write_text(json.dumps(STOPS))
    (tmp_path / "known.csv").write_text("task,label\nt10,kh\nt2,gh\n")
    return tmp_path


RUN = ("aggregate", "answers.csv", "--scheme", "scheme.json")


def labels(text):
    return [(r["task"], r["label"], r["status"]) for r in csv.DictReader(io.StringIO(text))]


@pytest.mark.parametrize("method", METHODS)
def test_piped_it_prints_csv_in_the_order_of_the_ids(method):
    out = printed(*RUN, "--method", method)
    assert out.startswith("task,label,confidence,status")
    assert [task for task, _, _ in labels(out)] == ["t2", "t3", "t10"]


def test_labels_go_to_stdout_and_what_was_read_to_stderr():
    outcome = demur(*RUN, "--method", "majority")
    assert labels(outcome.out) == [
        ("t2", "g", "decided"),
        ("t3", "", "no_answers"),
        ("t10", "kh", "decided"),
    ]
    confidences = [float(line.split(",")[2] or 0) for line in outcome.out.splitlines()[1:]]
    assert outcome.err == (
        "Read 6 rows (table): 6 responses to 3 tasks from 3 workers, 3 skips, 0 repeats merged.\n"
        f"Unchecked: the mean confidence is {sum(confidences) / 2:.2f}, but a crowd can agree and "
        "be wrong. To measure it, pass --to-audit 2.\n"
    )


def test_without_a_scheme_it_says_what_it_chose():
    outcome = demur("aggregate", "answers.csv")
    assert labels(outcome.out)[0] == ("t2", "no-yes", "decided")
    assert 'the 4 classes are the ways to answer "aspirated"' in outcome.err


def test_the_order_of_the_rows_changes_nothing(folder):
    header, *rows = ANSWERS.splitlines()
    (folder / "reversed.csv").write_text("\n".join([header, *rows[::-1]]))
    assert printed("aggregate", "reversed.csv") == printed("aggregate", "answers.csv")


def test_truth_only_scores():
    outcome = demur(*RUN, "--truth", "known.csv")
    assert outcome.out == printed(*RUN)
    assert "Accuracy 0.500: 1 of 2 tasks are right." in outcome.err


def test_gold_is_the_label_and_is_not_scored():
    outcome = demur(*RUN, "--gold", "known.csv", "--truth", "known.csv")
    assert labels(outcome.out)[0] == ("t2", "gh", "gold")
    assert "No task could be scored" in outcome.err


def test_the_report_holds_the_method_the_crowd_and_the_input(folder):
    printed(*RUN, "--report", "report.json", "--empty", "not-asked")
    report = json.loads((folder / "report.json").read_text())
    expected = {"format": "table", "rows": 6, "tasks": 3, "workers": 3, "responses": 5}
    assert {name: report["input"][name] for name in expected} == expected
    assert report["input"]["left_out"] == {"no answer to any microtask": 1}
    assert (report["method"], report["crowd"]["responses"]) == ("adaptive", 5)
    assert [worker["worker"] for worker in report["workers"]] == ["ann", "bo", "cy"]


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("out.csv", pd.read_csv),
        ("out.jsonl", lambda path: pd.read_json(path, lines=True)),
        ("out.parquet", pd.read_parquet),
    ],
)
def test_out_writes_the_format_that_its_name_asks_for(name, read):
    assert printed(*RUN, "--out", name) == ""
    assert read(name).label.fillna("").tolist() == ["g", "", "kh"]


def test_a_task_that_a_spreadsheet_would_run_is_neutralised(folder):
    (folder / "odd.csv").write_text("task,label\n=1+1,cat\n-7,dog\n")
    assert [row[0] for row in labels(printed("aggregate", "odd.csv"))] == ["-7", "'=1+1"]


def test_on_a_terminal_it_prints_a_summary_in_which_ids_stay_text(folder):
    rows = "".join(f"[red]\x1b[2J{'x' * 50}{n},cat\n" for n in range(12))
    (folder / "many.csv").write_text("task,label\n" + rows + "last,dog\n")
    out = printed("aggregate", "many.csv", "--method", "majority", terminal=True)
    assert "13 tasks by majority: 13 decided" in out
    assert "[red]" in out
    assert "\x1b[2J" not in out
    assert "--out labels.csv" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], 'Cannot read "missing.csv"'),
        (["answers.csv", "--out", "answers.csv"], "would be overwritten"),
        (["answers.csv", "--out", "labels.txt"], "End its name in .csv"),
        (["answers.csv", "--report", "nowhere/r.json"], "There is no folder"),
        (["answers.csv", "--scheme", "known.csv"], "known.csv, line 1: this is not valid JSON"),
        (["answers.csv", "--gold", "known.csv"], 'known.csv, line 2: "kh" is not a class'),
        (["answers.csv", "--answer", "yes"], "needs the form WORD=ANSWER"),
        (["answers.csv", "--encoding", "klingon"], "is not an encoding"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(arguments, message):
    assert message in refusal("aggregate", *arguments)


def test_every_reading_option_is_a_flag():
    out = printed("aggregate", "--help")
    flags = [f"--{field.name.replace('_', '-')} " for field in fields(ReadOptions)]
    assert [flag for flag in flags if flag not in out] == []


def test_real_exports_are_joined_by_flags():
    files = [shared_path(f"exports/label-studio-person{n}.csv") for n in (1, 2, 3)]
    outcome = demur("aggregate", *files, "--worker-from-file", "--task", "image", "--trim-task")
    assert "60 responses to 20 tasks from 3 workers" in outcome.err
    assert len(labels(outcome.out)) == 20


def test_as_a_process_it_reads_standard_input_and_loads_no_server(folder):
    command = [sys.executable, "-X", "importtime", "-m", "demur", "aggregate", "-"]
    done = subprocess.run(
        [*command, "--method", "majority"],
        input=ANSWERS,
        capture_output=True,
        text=True,
        check=True,
    )
    assert labels(done.stdout)[0] == ("t2", "no-yes", "decided")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert imported & {"numpy", "fastapi", "sqlalchemy", "pandas", "scipy"} == {"numpy"}
