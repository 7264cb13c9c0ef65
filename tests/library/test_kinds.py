"""Predictions, ratings and labels with parts, through the library and the command."""

import csv
import io
import json
import re

import pandas as pd
import pytest

import demur
from tests.support import in_process_cli as cli
from tests.support.files import as_csv

TIED = [(1, "u", "cat"), (1, "v", "dog"), (2, "u", "dog"), (2, "v", "cat")]
CHANCES = {"task": [1, 2, 3], "cat": [0.9, 0.2, 0.3], "dog": [0.1, 0.8, 0.7]}
DINERS = {
    "microtasks": [
        {"id": "spam"},
        {"id": "stars", "options": ["1", "2", "3"], "ordered": True, "when": {"spam": "no"}},
        {"id": "tags", "options": ["food", "price"], "multiple": True},
    ]
}
ROWS = [
    {"task": task, "worker": worker, "spam": spam, "stars": stars, "tags": tags}
    for task, spam, stars, tags in (
        ("good", "no", "3", '["food"]'),
        ("dear", "no", "1", '["food", "price"]'),
        ("junk", "yes", "", "[]"),
        ("half", "no", "", '["price"]'),
    )
    for worker in "uvw"
]


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "diners.csv").write_text(as_csv(ROWS))
    (tmp_path / "diners.json").write_text(json.dumps(DINERS))
    return tmp_path


@pytest.mark.parametrize(
    "predictions",
    [
        pd.DataFrame(CHANCES),
        pd.DataFrame(CHANCES).set_index("task"),
        {"task": [1, 2, 3], "label": ["cat", "dog", "dog"]},
        [{"task": t, "probabilities": {c: 1}} for t, c in ((1, "cat"), (2, "dog"), (3, "dog"))],
    ],
)
def test_a_model_settles_ties_and_labels_what_nobody_answered(predictions):
    result = demur.aggregate(TIED, predictions=predictions)
    assert result.labels == ("cat", "dog", "dog")
    assert result.statuses == ("decided", "decided", "predicted")
    assert result.frames.labels["task"].tolist() == [1, 2, 3]
    assert [(model.model, model.tasks) for model in result.crowd.models] == [("model", 3)]


def test_a_model_may_predict_a_class_that_nobody_chose():
    chances = CHANCES | {"cat": [0.9, 0.2, 0], "dog": [0.1, 0.8, 0.1], "fox": [0, 0, 0.9]}
    assert demur.aggregate(TIED, predictions=chances).labels == ("cat", "dog", "fox")


def test_chances_under_another_name_for_a_class_are_refused():
    chances = {"task": [1, 2], "cat": [0.9, 0.2], "hound": [0.1, 0.8]}
    with pytest.raises(demur.InvalidInput, match="hound, which nobody chose, and none for dog"):
        demur.aggregate(TIED, predictions=chances)


@pytest.mark.parametrize("scheme", [None, {"classes": ["cat", "dog"]}])
def test_other_numbers_beside_chances_that_add_up_are_not_classes(scheme):
    chances = CHANCES | {"confidence": [0.9, 0.8, 0.7], "loss": [-0.1, -0.2, -0.4]}
    result = demur.aggregate(TIED, scheme, predictions=chances)
    assert (result.classes, result.labels) == (("cat", "dog"), ("cat", "dog", "dog"))
    assert any("not read: confidence, loss" in note for note in result.input.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cat": [0.9, -0.2, 0.3]}, 'row 1: the chance of "cat" is "-0.2"'),
        ({"cat": [0.9, 0.2, float("nan")]}, 'row 2: the chance of "cat" is blank or NaN'),
        ({"cat": [0.2, 0.2, 0.3]}, "row 0: the chances add up to 0.3"),
        ({"fox": [0, 0, 0]}, '"fox" is not a class'),
        ({"task": [1, 1, 2]}, 'row 1: the task "1" has a second prediction'),
        ({"task": [7, 8, 9]}, "none of its tasks"),
    ],
)
def test_a_bad_prediction_is_refused_with_its_place(change, message):
    with pytest.raises(demur.InvalidInput, match=message):
        demur.aggregate(TIED, {"classes": ["cat", "dog"]}, predictions=CHANCES | change)


def test_the_command_weighs_predictions_unless_the_method_cannot(files):
    (files / "tied.csv").write_text(as_csv([("task", "worker", "label"), *TIED]))
    pd.DataFrame(CHANCES).to_csv("p.csv", index=False)
    command = "aggregate", "tied.csv", "--predictions", "p.csv"
    rows = list(csv.DictReader(io.StringIO(cli.printed(*command))))
    assert [row["label"] for row in rows] == ["cat", "dog", "dog"]
    assert 'Model "model": weight' in cli.printed(*command, terminal=True)
    outcome = cli.demur(*command, "--method", "majority")
    assert "Only the method bayes" in outcome.err
    assert outcome.out.splitlines()[-1].startswith("3,dog,0.7,predicted")


def test_a_rating_is_the_middle_grade_and_has_a_mean():
    rows = [("t", worker, grade) for worker, grade in enumerate([1, 1, 3, 4, 5])]
    assert demur.aggregate(rows, method="majority")["t"].label == "1"
    result = demur.aggregate(rows, method="majority", ordered=True)
    assert (result["t"].label, 1 < result["t"].mean < 5) == ("3", True)
    assert result.to_polars()["mean"].to_list() == [result["t"].mean]


def test_each_microtask_gets_a_label_and_nothing_is_invented():
    result = demur.aggregate(ROWS, DINERS)
    assert [(label.label, label.status) for label in result] == [
        ("spam=no; stars=3; tags=food", "decided"),
        ("spam=no; stars=1; tags=food|price", "decided"),
        ("spam=yes; tags=", "decided"),
        ("spam=no; tags=price", "partial"),
    ]
    assert result["dear"].parts["tags"]["label"] == ["food", "price"]
    assert result.to_pandas()["label.tags.price"].tolist() == ["no", "yes", "no", "yes"]
    with pytest.raises(demur.InvalidInput, match="classes"):
        demur.aggregate(ROWS, DINERS, predictions=CHANCES)


def test_gold_and_reviews_settle_only_the_parts_that_they_give():
    gold, reviews = {"good": {"stars": 2}}, [{"task": "half", "stars": 1, "tags": []}]
    result = demur.aggregate(ROWS, DINERS, gold=gold, reviews=reviews)
    assert result["good"].label == "spam=no; stars=2; tags=food"
    assert [part["status"] for part in result["good"].parts.values()][:2] == ["decided", "gold"]
    assert result["half"].label == "spam=no; stars=1; tags="
    with pytest.raises(
        demur.InvalidInput, match='"stars=3" here, but its gold or review is "stars=2"'
    ):
        demur.aggregate(ROWS, DINERS, gold=gold, reviews={"good": {"stars": 3}})


def test_the_truth_scores_whole_labels_and_each_part(files):
    (files / "truth.csv").write_text("task,spam,stars,tags\ngood,no,1,food\njunk,yes,,[]\n")
    flags = "--scheme", "diners.json", "--truth", "truth.csv", "--report", "report.json"
    assert (
        "1 of 2 tasks are right in every part" in cli.demur("aggregate", "diners.csv", *flags).err
    )
    score = json.loads((files / "report.json").read_text())["score"]
    assert score["microtasks"] == {"spam": 1, "stars": 0, "tags.food": 1, "tags.price": 1}
    assert score["mean_error"] == 2


def test_an_audit_sheet_with_parts_can_be_filled_in_and_handed_back(files):
    command = "aggregate", "diners.csv", "--scheme", "diners.json"
    sheet = list(csv.DictReader(io.StringIO(cli.printed(*command, "--to-audit", 3))))
    verdicts = {"good": ("no", "3", "food"), "dear": ("no", "1", "food"), "junk": ("yes", "", "[]")}
    assert list(sheet[0]) == ["task", "label.spam", "label.stars", "label.tags"]
    filled = [list(sheet[0]), *([row["task"], *verdicts[row["task"]]] for row in sheet)]
    (files / "audit.csv").write_text(as_csv(filled))
    cli.printed(*command, "--audit", "audit.csv", "--report", "report.json")
    audit = json.loads((files / "report.json").read_text())["audit"]
    assert audit["accuracy"]["estimate"] == pytest.approx(2 / 3, abs=1e-3)
    assert "4 tasks by bayes" in cli.printed(*command, "--reviews", "audit.csv", terminal=True)


def test_the_summary_gives_each_microtasks_shares(files):
    rows = [row | {"task": f"{row['task']}{copy}"} for row in ROWS for copy in range(3)]
    (files / "diners.csv").write_text(as_csv(rows))
    summary = cli.printed("aggregate", "diners.csv", "--scheme", "diners.json", terminal=True)
    assert re.search(r"spam +no: 75%, yes: 25%", summary)
    assert re.search(r"tags\.price +(no|yes): 50%, (no|yes): 50%", summary)
    assert re.search(r"stars +[13]: 25%, [13]: 25%", summary)


def test_known_parts_under_joint_classes_point_to_the_flag():
    rows = [{"task": 1, "a": "yes", "b": "no"}, {"task": 2, "a": "no", "b": "yes"}]
    with pytest.raises(demur.InvalidInput, match="as from --per-microtask"):
        demur.aggregate([row | {"worker": "w"} for row in rows], gold=rows)


def test_on_a_handful_of_tasks_a_box_follows_the_vote():
    ticks = ["ab ac ad", "b bc ab", "cd cd c", "a a a"]
    rows = [
        {"task": task, "worker": worker, "tags": list(ticked)}
        for task, answers in enumerate(ticks)
        for worker, ticked in enumerate(answers.split())
    ]
    labels = demur.aggregate(rows).to_pandas()["label.tags"]
    assert labels.tolist() == ["a", "b", "c|d", "a"]


def test_a_class_that_rests_on_a_question_that_nobody_answered_is_a_tie():
    pets = [("cat", "red"), ("dog", "tan"), ("dog", "tan"), ("cat", "red"), ("dog", None)]
    rows = [
        {"task": task, "worker": worker, "pet": pet, "colour": colour}
        for task, (pet, colour) in enumerate(pets)
        for worker in range(3)
    ]
    assert demur.aggregate(rows).to_pandas()["status"].tolist() == ["decided"] * 4 + ["tie"]
