"""Labels, their downloads and the task index, for ratings and for projects without classes."""

import csv
import io
import json
import random

import numpy as np
import pytest

from demur.core.data.answers import encode_answers
from demur.core.data.responses import Responses, no_gold
from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.naming import label_texts
from demur.core.fitting.settings import FitSettings
from demur.service.task_index import queries as task_index
from tests.support.api import Project, ok, opened, problem, response
from tests.support.parts import GOOD, GOOD_TEXT, POSTS, SPAM, SPAM_TEXT, posts, said

RATING = {
    "classes": ["1", "2", "3", "4", "5"],
    "microtasks": [{"id": "stars", "options": ["1", "2", "3", "4", "5"], "ordered": True}],
}
PLAIN = ["task", "label", "confidence", "status", "method", "strategy", "responses", "run"]
EVIDENCE = ["probabilities", "microtasks"]


@pytest.fixture
def mixed(api):
    project = posts(api, method="majority")
    project.send(
        *said("good", GOOD, "ab"),
        *said("good", {"spam": "no", "stars": "1", "tags": ["food", "staff"]}, "c"),
        *said("spam", SPAM),
        *said("half", {"spam": "no", "stars": None}),
        *said("skipped", {"spam": None}),
    )
    return project


def table(reply):
    return list(csv.DictReader(io.StringIO(reply.text)))


def test_each_part_gets_its_own_label(mixed):
    labels = {label["task"]: label for label in mixed.all("/labels")}
    assert {task: (label["label"], label["status"]) for task, label in labels.items()} == {
        "good": (GOOD_TEXT, "decided"),
        "spam": (SPAM_TEXT, "decided"),
        "half": ("spam=no", "partial"),
        "skipped": (None, "no_answers"),
    }
    good = ok(mixed.get("/labels/good"))
    assert good == labels["good"]
    assert list(good) == [*PLAIN, *EVIDENCE, "parts"]
    assert {id: part["label"] for id, part in good["parts"].items()} == GOOD
    assert [id for id, part in good["parts"].items() if "mean" in part] == ["stars"]
    each = [part["confidence"] for part in good["parts"].values()]
    assert good["confidence"] == pytest.approx(np.prod(each), abs=1e-5)
    nothing = {"label": None, "confidence": None, "mean": None, "probabilities": {}}
    assert labels["spam"]["parts"]["stars"] == nothing | {"status": "not_applicable"}
    assert labels["half"]["parts"]["stars"] == nothing | {"status": "no_answers"}


def test_a_project_of_plain_classes_gains_no_field(project):
    project.send(response("t", "w", 1, 1))
    assert list(ok(project.get("/labels/t"))) == [*PLAIN, *EVIDENCE]
    for path in ("/labels", f"/runs/{project.run()['id']}/labels"):
        assert list(project.all(path)[0]) == [*PLAIN, *EVIDENCE]
        assert list(table(project.get(path, format="csv"))[0]) == PLAIN
    assert list(ok(project.get("/review-queue"))["items"][0]) == [*PLAIN, *EVIDENCE, "data"]


def test_a_rating_is_the_median_and_gains_a_mean(api):
    project = Project(api, RATING, method="majority")
    project.send(*(response("t", f"w{w}", grade) for w, grade in enumerate("11345")))
    ok(project.post("/tasks", [{"id": "known", "gold": "4"}, {"id": "new"}]))
    known, new, rated = project.all("/labels")
    assert (known["mean"], new["mean"], rated["label"]) == (4, None, "3")
    assert list(rated) == [*PLAIN, *EVIDENCE, "mean"]
    chances = rated["probabilities"]
    assert rated["mean"] == pytest.approx(sum(int(g) * p for g, p in chances.items()), abs=1e-4)
    rows = table(project.get("/labels", format="csv"))
    assert [row["mean"] for row in rows] == ["4.0", "", str(rated["mean"])]


def test_downloads_have_columns_for_each_part_now_and_in_a_run(mixed):
    for path in ("/labels", f"/runs/{mixed.run()['id']}/labels"):
        good, half, _, spam = table(mixed.get(path, format="csv"))
        assert list(good)[len(PLAIN) :] == [
            *("label.spam", "confidence.spam", "label.stars", "confidence.stars", "mean.stars"),
            *("label.tags", "confidence.tags"),
            *("label.tags.food", "label.tags.price", "label.tags.staff"),
        ]
        names = [name for name in good if name.startswith("label")]
        assert [good[n] for n in names] == [GOOD_TEXT, "no", "3", "food|price", "yes", "yes", "no"]
        assert [spam[n] for n in names] == [SPAM_TEXT, "yes", "", "", "no", "no", "no"]
        assert [half[n] for n in names] == ["spam=no", "no", "", "", "", "", ""]
        lines = mixed.get(path, format="jsonl").text.splitlines()
        assert list(map(json.loads, lines)) == mixed.all(path)


def test_parquet_keeps_the_types_of_the_parts(mixed):
    parquet = pytest.importorskip("pyarrow.parquet")
    found = parquet.read_table(io.BytesIO(mixed.get("/labels", format="parquet").content))
    assert found["label.stars"].to_pylist() == ["3", None, None, None]
    assert str(found["mean.stars"].type) == "double"


@pytest.mark.parametrize("order", ["task", "confidence"])
def test_filters_take_a_joined_label_and_the_status_partial(mixed, order):
    def tasks(**wanted):
        return [label["task"] for label in mixed.all("/labels", order=order, **wanted)]

    assert tasks(label=GOOD_TEXT) == ["good"]
    assert tasks(label=SPAM_TEXT) == ["spam"]
    assert tasks(label="spam=no") == tasks(status="partial") == ["half"]
    for bad in ("food", "", "spam=\0"):
        assert problem(mixed.get("/labels", order=order, label=bad), 422)["field"] == "label"


def test_the_least_sure_come_first(mixed):
    *labelled, last = mixed.all("/labels", order="confidence")
    sure = [label["confidence"] for label in labelled]
    assert (sure, len(sure), last["task"]) == (sorted(sure), 3, "skipped")


def test_a_label_too_long_for_an_index_is_ordered_and_found(api):
    # Random, or PostgreSQL would compress it to fit.
    options = [random.Random(n).randbytes(200).hex() for n in range(20)]
    project = Project(api, {"microtasks": [{"id": "x", "options": options, "multiple": True}]})
    project.send(*said("all", {"x": options}), *said("most", {"x": options[:-1]}))
    assert len(project.all("/labels", order="confidence")) == 2
    found = project.all("/labels", order="confidence", label="x=" + "|".join(options))
    assert [label["task"] for label in found] == ["all"]


def test_a_partial_task_stays_open_however_sure_its_parts_are(api):
    project = posts(api, 10, method="majority", target_confidence=0.5, max_responses=4)
    project.send(*said("half", {"spam": "no", "tags": []}))
    counts = task_index.progress(*opened(project))
    assert (counts.finished, counts.open, counts.partial, counts.labelled) == (10, 1, 1, 10)
    assert ok(project.post("/assignments", {"worker": "d"}))["task"] == "half"
    project.send(*said("half", {"spam": "no"}, "d"))
    ok(project.post("/assignments", {"worker": "e"}), 204)
    assert ok(project.get("/progress"))["finished"] == 11


def test_progress_says_why_partial_labels_are_too_early(api):
    project = posts(api)
    project.send(*said("half", {"spam": "no"}))
    found = ok(project.get("/progress"))
    assert (found["verdict"], found["finished"], found["expected_accuracy"]) == (
        "too_early",
        0,
        None,
    )


def test_a_front_end_is_told_of_branches_grades_and_tick_boxes(api):
    project = posts(api)
    shown = ok(project.get("", project.key("collect")))
    assert shown == {"id": project.id, "name": None, "classes": [], **POSTS}


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({"tags": "food"}, "tags"),
        ({"tags": ["food", "wifi"]}, "tags"),
        ({"tags": [["food"]]}, "tags"),
        ({"stars": ["1"]}, "stars"),
        ({"spam": "yes", "stars": "1"}, "stars"),
    ],
)
def test_one_bad_answer_stores_none(api, bad, field):
    project = posts(api)
    reply = project.post("/responses", [*said("t", GOOD, "a"), *said("u", bad, "b")])
    assert problem(reply, 422)["field"] == f"[1].answers.{field}"
    assert project.all("/responses") == project.all("/tasks") == []


def test_changing_the_answer_before_a_branch_leaves_no_vote_behind_it(api):
    project = posts(api, method="majority")
    project.send(*said("t", GOOD, "a"), *said("t", {"spam": "no"}, "bc"))
    assert ok(project.get("/labels/t"))["parts"]["stars"]["label"] == "3"
    project.send(*said("t", {"spam": "yes"}, "a"))
    label = ok(project.get("/labels/t"))
    assert (label["label"], label["status"]) == ("spam=no; tags=food|price", "partial")
    assert label["microtasks"][1]["votes"] == {"1": 0, "2": 0, "3": 0}
    [listed] = project.all("/responses", worker="a")
    assert listed["answers"] == {"spam": "yes", "tags": ["food", "price"]}


@pytest.mark.parametrize("method", ["bayes", "majority"])
def test_the_service_labels_as_the_core_does(api, method):
    scheme, draw, rows = parse_scheme(POSTS), random.Random(0), []
    for t in range(30):
        for w in draw.sample(range(6), 4):
            answers = dict(GOOD if (t % 3 > 0) == (draw.random() < 0.85) else SPAM)
            answers["tags"] = [tag for tag in answers["tags"] if draw.random() < 0.8]
            if "stars" in answers:
                answers["stars"] = draw.choice([str(1 + t % 3)] * 3 + ["1", None])
            rows.append((t, w, answers))
    task, worker, answers = zip(*rows, strict=True)
    codes = np.array([encode_answers(scheme, each, "") for each in answers], dtype=np.int16)
    gold, ids = no_gold(scheme, 30), [f"t{t:02}" for t in range(30)]
    gold[1] = [-1, 0, -1, -1, -1]
    responses = Responses(np.array(task), np.array(worker), codes, gold, ids, list("012345"))
    expected = label_tasks(fit_crowd(scheme, responses, FitSettings(method)), responses)

    project = posts(api, method=method)
    project.send(*(row for t, w, each in rows for row in said(ids[t], each, str(w))))
    ok(project.post("/tasks", {"id": "t01", "gold_parts": {"stars": "1"}}))
    found = project.all("/labels")
    assert [label["label"] for label in found] == label_texts(scheme, expected, slice(None))
    assert [label["confidence"] for label in found] == pytest.approx(expected.confidence, abs=1e-5)
