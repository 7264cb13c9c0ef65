"""Reviews and audits without a service, through the library and through `demur aggregate`."""

import csv
import io
import json
from pathlib import Path

import pandas as pd
import pytest

from demur import InvalidInput, aggregate
from tests.support.in_process_cli import demur, printed, refusal

# Three workers agree on every task but t0 to t9, where one differs. Everyone skips t200.
TRUTH = {f"t{t}": ("cat", "dog")[t % 2] for t in range(200)}
OTHER = {"cat": "dog", "dog": "cat"}
ROWS = [
    *(
        (task, f"w{w}", OTHER[label] if t < 10 and w == t % 3 else label)
        for t, (task, label) in enumerate(TRUTH.items())
        for w in range(3)
    ),
    ("t200", "w0", "skip"),
]
RUN = ("aggregate", "answers.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(ROWS, columns=["task", "worker", "label"]).to_csv("answers.csv", index=False)


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("method", ["bayes", "majority"])
def test_a_review_settles_its_label_and_cannot_tell_leaves_the_crowds(method):
    result = aggregate(ROWS, method=method, reviews={"t0": "dog", "t1": None, "t200": "cat"})
    assert result["t0"][1:4] == ("dog", 1.0, "reviewed")
    assert result["t200"][1:4] == ("cat", 1.0, "reviewed")
    assert (result["t1"].label, result["t1"].status) == ("dog", "decided")
    assert result.audit is None
    assert "certified" not in result.to_pandas()


def test_the_queue_has_the_skipped_task_then_the_disputed_and_never_a_settled_one():
    result = aggregate(
        ROWS, method="majority", gold={"t0": "cat"}, reviews={"t1": None, "t2": "cat"}
    )
    first, *disputed = result.review_queue(8)
    assert (first, sorted(disputed)) == ("t200", [f"t{t}" for t in range(3, 10)])
    assert len(result.review_queue(1000)) == 198


def test_an_audit_draws_afresh_from_the_labels_that_are_the_crowds():
    result = aggregate(ROWS, gold={"t0": "cat"}, reviews={"t1": "dog"})
    assert set(result.draw_audit(198)) == TRUTH.keys() - {"t0", "t1"}
    assert result.draw_audit(50) != result.draw_audit(50)
    assert result.draw_audit(50, seed=1) == result.draw_audit(50, seed=1)
    for size in (0, 199, 2.5, "3"):
        with pytest.raises(InvalidInput, match="size is"):
            result.draw_audit(size)


@pytest.mark.parametrize("method", ["bayes", "majority", "adaptive"])
def test_an_audit_is_about_the_labels_as_they_were_before_its_verdicts(method):
    verdicts = {f"t{t}": TRUTH[f"t{t}"] for t in range(100, 200)} | {"t100": "dog", "t101": "cat"}
    before = aggregate(ROWS, method=method).to_pandas()
    result = aggregate(ROWS, method=method, audit=verdicts, max_error=0.1)
    audit, frame = result.audit, result.to_pandas()
    assert (audit.status, audit.size, audit.drawn_from) == ("done", 100, 200)
    assert audit.accuracy.estimate == 0.98
    assert frame.audited_label.equals(before.label)
    assert frame.audited_confidence.equals(before.confidence)
    assert (frame.label[100], frame.audited_label[100]) == ("dog", "cat")
    assert frame.certified.sum() == audit.certified.tasks >= 190
    assert result.to_polars().columns == list(frame.columns)


def test_audited_tasks_that_were_settled_already_are_left_out_of_the_sample():
    audit = {task: TRUTH[task] for task in ("t0", "t1", "t2")} | {"t200": "cat"}
    result = aggregate(ROWS, gold={"t0": "cat"}, reviews={"t1": "dog"}, audit=audit)
    assert (result.audit.size, result.audit.drawn_from) == (1, 198)
    assert "The audit leaves out 3" in result.input.notes[-1]


def test_the_command_says_that_labels_are_unchecked_until_its_own_advice_is_followed():
    advice = demur(*RUN).err.splitlines()[-1]
    assert advice.startswith("Unchecked")
    sheet = rows_of(printed(*RUN, *advice.rstrip(".").split()[-2:]))
    assert [list(row.values())[1:] for row in sheet] == [[""]] * 100

    filled = [{"task": row["task"], "label": TRUTH[row["task"]]} for row in sheet]
    pd.DataFrame(filled).to_csv("audit.csv", index=False)
    done = demur(*RUN, "--audit", "audit.csv", "--report", "report.json")
    assert "Unchecked" not in done.err
    # Five wrong among 200 would all be missed 3 times in 100, and six 1.4 times.
    assert "97.5% to 100% of the 200 labels" in done.err
    audit = json.loads(Path("report.json").read_text())["audit"]
    assert audit["accuracy"] == {"estimate": 1, "low": 0.975, "high": 1}
    certified = [row for row in rows_of(done.out) if row["certified"] == "true"]
    assert len(certified) == audit["certified"]["tasks"] == 200

    printed(*RUN, "--audit", "audit.csv", "--report", "report.html")
    assert "97.5% to 100%" in Path("report.html").read_text()


def test_a_review_sheet_can_be_filled_in_and_handed_back_as_it_is():
    printed(*RUN, "--to-review", "3", "--out", "sheet.csv")
    sheet = pd.read_csv("sheet.csv").assign(label=["cat", "cat", None])
    sheet.to_csv("sheet.csv", index=False)
    labels = {row["task"]: row for row in rows_of(printed(*RUN, "--reviews", "sheet.csv"))}
    assert [labels[task]["status"] for task in sheet.task] == ["reviewed", "reviewed", "decided"]
    following = rows_of(printed(*RUN, "--reviews", "sheet.csv", "--to-review", "5"))
    assert {row["task"] for row in following}.isdisjoint(sheet.task)


@pytest.mark.parametrize(
    ("flags", "text", "cause"),
    [
        ("--reviews v.csv", "t0,cow", 'line 2: "cow" is not a class'),
        ("--audit v.csv", "t0,cat\nnope,cat", 'line 3: the task "nope" has no response'),
        ("--reviews v.csv", "t0,cat\nt0,dog", "Keep one"),
        ("--audit v.csv", "t0,\nt1,", "no label"),
        ("--reviews v.csv --audit v.csv", "t0,cat", "apart from the reviews"),
        ("--gold gold.csv --reviews v.csv", "t0,dog", 'its gold or review is "cat"'),
        ("--to-audit 201", "", "has labelled 200 tasks"),
        ("--to-review 0", "", "--to-review is 0"),
        ("--to-review 5 --to-audit 5", "", "not both"),
        ("--max-error 5", "", "--max-error is 5.0"),
        ("--audit v.csv --out v.csv", "t0,cat", "would be overwritten"),
    ],
)
def test_bad_verdicts_and_sizes_get_one_line_and_write_nothing(flags, text, cause):
    Path("v.csv").write_text(f"task,label\n{text}\n")
    Path("gold.csv").write_text("task,label\nt0,cat\n")
    assert cause in refusal(*RUN, *flags.split(), "--report", "report.json")
    assert not Path("report.json").exists()
