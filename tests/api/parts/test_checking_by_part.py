"""Reviews and audits in a project without classes."""

import csv
import io
import json

import pytest

from tests.support.api import ok, problem
from tests.support.checking import queue, start_audit
from tests.support.parts import GOOD, GOOD_TEXT, SPAM, SPAM_TEXT, posts, said, truth


def review(project, verdicts):
    body = [{"task": task, "parts": parts} for task, parts in verdicts.items()]
    return tuple(ok(project.post("/reviews", body), 201).values())


def test_a_review_settles_the_parts_that_it_names(api):
    project = posts(api, 2)
    assert review(project, {"t0": {"stars": 1, "tags": None}, "t1": GOOD}) == (2, 0, 0)
    some, whole = project.all("/labels")
    assert (some["label"], some["status"]) == ("spam=no; stars=1; tags=food|price", "decided")
    assert [part["status"] for part in some["parts"].values()] == ["decided", "reviewed", "decided"]
    assert (whole["label"], whole["status"], whole["confidence"]) == (GOOD_TEXT, "reviewed", 1)
    assert review(project, {"t0": {"stars": "1"}, "t1": None}) == (0, 1, 1)
    expected = [("stars=1", {"stars": "1"}), (None, {})]
    assert [(r["label"], r["parts"]) for r in project.all("/reviews")] == expected
    rows = csv.DictReader(io.StringIO(project.get("/reviews", format="csv").text))
    assert [(r["label"] or None, json.loads(r["parts"])) for r in rows] == expected
    ok(project.delete("/reviews/t0"))
    assert [label["label"] for label in project.all("/labels")] == [GOOD_TEXT, SPAM_TEXT]


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({"task": "t1"}, "parts"),
        ({"task": "t1", "label": SPAM_TEXT}, "label"),
        ({"task": "t1", "parts": ["no", "1", []]}, "parts"),
        ({"task": "t1", "parts": {"tags": ["wifi"]}}, "parts.tags"),
        ({"task": "t0", "parts": SPAM}, "parts"),
    ],
)
def test_one_bad_review_stores_none(api, bad, field):
    project = posts(api, 2)
    reply = project.post("/reviews", [{"task": "t0", "parts": GOOD}, bad])
    assert problem(reply, 422)["field"] == f"[1].{field}"
    assert project.all("/reviews") == []


def test_the_queue_has_skipped_tasks_then_partial_ones_then_the_least_sure(api):
    project = posts(api, method="majority")
    project.send(
        *said("sure", SPAM),
        *said("split", SPAM, "ab"),
        *said("split", GOOD, "c"),
        *said("half", {"spam": "no"}),
        *said("skipped", {"spam": None}),
        *said("gold", SPAM),
    )
    known = {"gold": SPAM, "unseen": {"spam": "no"}, "sure": {"spam": "yes"}}
    ok(project.post("/tasks", [{"id": id, "gold_parts": parts} for id, parts in known.items()]))
    assert queue(project) == ["skipped", "half", "split", "sure"]
    assert queue(project, limit=2) == ["skipped", "half"]
    assert ok(project.get("/review-queue"))["items"][1]["parts"]["spam"]["label"] == "no"
    problem(project.post("/reviews", {"task": "gold", "parts": GOOD}), 409)
    review(project, {"half": None, "sure": SPAM})
    assert queue(project) == ["skipped", "split"]


def test_an_audited_label_is_right_only_if_all_of_its_parts_are(api):
    project = posts(api, 6)
    project.send(*said("half", {"spam": "no"}))
    problem(project.post("/audits", {"size": 7}), 422)
    audit = start_audit(project, 6)
    path = f"/audits/{audit['id']}"
    # The claims are about the labels as they were drawn.
    project.send(*said("t1", GOOD))
    right = {"t0": GOOD, "t1": SPAM, "t3": SPAM}
    wrong = {"t2": GOOD | {"tags": ["food"]}, "t4": {"stars": "2"}}
    review(project, right | wrong | {"t5": {"spam": "yes"}})
    done = ok(project.get(path))
    assert (done["status"], done["drawn_from"], done["cannot_tell"]) == ("done", 6, 1)
    assert done["accuracy"] == {"estimate": 0.6, "low": 0.5, "high": 0.666667}
    assert done["class_shares"] == {}
    assert "60" in project.get(f"{path}/report").text

    half, _, _, t2, *_ = csv.DictReader(io.StringIO(project.get(f"{path}/labels").text))
    assert (half["audited_label"], half["certified"]) == ("", "false")
    assert (t2["label.tags"], t2["audited_label"]) == ("food", GOOD_TEXT)
    assert "parts" in json.loads(project.get(f"{path}/labels", format="jsonl").text.split("\n")[0])

    ok(project.delete("/reviews/t5"))
    assert ok(project.get(path))["checked"] == 5
    review(project, {"t5": SPAM})
    assert ok(project.get(path))["accuracy"]["estimate"] == 0.666667


def test_an_audit_counts_a_verdict_that_was_there_before_the_draw(api):
    project = posts(api, 2)
    review(project, {"t0": {"stars": "1"}})
    audit = start_audit(project, 2)
    assert (audit["checked"], audit["cannot_tell"]) == (1, 1)


def test_an_audit_is_out_of_date_once_one_part_of_many_labels_changes(api):
    project = posts(api, 20, method="majority")
    drawn = start_audit(project, 5)["tasks"]
    review(project, {task: truth(task) for task in drawn})
    others = [task for task in (f"t{t}" for t in range(20)) if task not in drawn][:3]
    project.send(*(row for task in others for row in said(task, truth(task), "d")))
    assert not ok(project.get("/progress"))["audit"]["out_of_date"]
    project.send(*(row for task in others for row in said(task, {"tags": ["staff"]}, "abcd")))
    assert ok(project.get("/progress"))["audit"]["out_of_date"]


def test_a_reviewer_sees_no_part_of_a_label_in_an_open_audit(api):
    project = posts(api, 2)
    ok(project.post("/tasks", {"id": "t0", "gold_parts": {"stars": "3"}}))
    audit, key = start_audit(project, 2), project.key("review")
    problem(project.get("/labels/t0", key), 403)
    for query in ({}, {"order": "confidence"}, {"label": GOOD_TEXT}):
        assert ok(project.get("/labels", key, **query))["items"] == []
    assert len(project.get("/labels", key, format="csv").text.splitlines()) == 1
    assert ok(project.get(f"/runs/{audit['run']}/labels", key))["items"] == []
    assert queue(project, key) == []
    assert ok(project.get("/tasks/t0", key))["gold_parts"] is None
    assert ok(project.get("/tasks", key))["items"][0]["gold_parts"] is None
    assert ok(project.get("/tasks/t0"))["gold_parts"] == {"stars": "3"}
    review(project, {"t0": GOOD, "t1": SPAM})
    assert ok(project.get("/labels/t0", key))["parts"]["stars"]["label"] == "3"
    assert ok(project.get("/tasks/t0", key))["gold_parts"] == {"stars": "3"}
