import csv
import io
import json

import pytest

from demur.core.fitting.registry import METHODS
from tests.support.api import Project, ok, problem, response


@pytest.fixture
def filled(api):
    project = Project(api, method="majority")
    project.send(
        *(response("sure", worker, 1, 1) for worker in "uvw"),
        response("tied", "u", 1, 0),
        response("tied", "v", 0, 0),
        response("=skipped", "u", None, None),
        response("known", "u", 1, 1),
    )
    ok(project.post("/tasks", [{"id": "known", "gold": "k"}, {"id": "unseen"}]))
    return project


def test_each_status_is_reported(filled):
    labels = {label["task"]: label for label in filled.all("/labels", limit=2)}
    assert {task: label["status"] for task, label in labels.items()} == {
        "=skipped": "no_answers",
        "known": "gold",
        "sure": "decided",
        "tied": "tie",
        "unseen": "no_answers",
    }
    assert (labels["known"]["label"], labels["known"]["confidence"]) == ("k", 1)
    assert (labels["unseen"]["label"], labels["unseen"]["confidence"]) == (None, None)
    assert labels["tied"]["label"] in ("k", "kh")
    assert all(ok(filled.get(f"/labels/{task}")) == label for task, label in labels.items())


def test_a_label_shows_its_votes(project):
    project.send(response("t", "u", None, 1), response("t", "v", 1, 1), response("t", "w", 1, None))
    label = ok(project.get("/labels/t"))
    assert (label["label"], label["responses"], label["method"]) == ("gh", 3, "adaptive")
    assert [(m["id"], m["votes"], m["skips"]) for m in label["microtasks"]] == [
        ("aspirated", {"no": 0, "yes": 2}, 1),
        ("voiced", {"no": 0, "yes": 2}, 1),
    ]


@pytest.mark.parametrize(
    ("wanted", "tasks"),
    [
        ({"status": "tie"}, ["tied"]),
        ({"label": "gh"}, ["sure"]),
        ({"min_confidence": 1}, ["known"]),
        ({"max_confidence": 0.5, "task": "tied"}, ["tied"]),
        ({"task": "absent"}, []),
    ],
)
def test_labels_are_filtered(filled, wanted, tasks):
    assert [label["task"] for label in filled.all("/labels", **wanted)] == tasks


def test_downloads_hold_every_label_whatever_the_limit(filled):
    lines = filled.get("/labels", format="jsonl", limit=1).text.splitlines()
    assert list(map(json.loads, lines)) == filled.all("/labels")
    rows = list(csv.reader(io.StringIO(filled.get("/labels", format="csv", limit=1).text)))
    assert rows[0][:4] == ["task", "label", "confidence", "status"]
    assert [row[0] for row in rows[1:]] == ["'=skipped", "known", "sure", "tied", "unseen"]


def test_a_download_that_cannot_start_is_an_error_and_not_an_empty_file(filled):
    assert problem(filled.get("/labels", format="csv", label="q"), 422)["field"] == "label"


@pytest.mark.parametrize("method", METHODS)
def test_a_project_without_responses_can_be_read(api, method):
    project = Project(api, method=method)
    crowd = ok(project.get("/crowd"))
    assert (crowd["m"], crowd["responses"]) == (None, 0)
    assert crowd["warnings"]
    assert project.all("/labels") == project.all("/workers") == []
    assert [m["answers"] for m in project.all("/microtasks", limit=1)] == [0, 0]
    assert ok(project.post("/runs"), 201)["status"] == "done"
    problem(project.get("/labels/absent"), 404)


def test_a_small_project_is_refitted_after_any_change_and_only_then(filled):
    def run():
        return ok(filled.get("/labels/sure"))["run"]

    seen = [run()]
    assert run() == seen[0]
    for change in (
        lambda: filled.send(response("sure", "x", 1, 1)),
        lambda: ok(filled.post("/tasks", {"id": "tied", "gold": "k"})),
        lambda: ok(filled.patch("/workers/u", {"excluded": True})),
        lambda: ok(filled.patch("", {"method": "oblivious"})),
    ):
        change()
        seen.append(run())
    assert len(set(seen)) == 5


def test_a_large_project_counts_new_responses_at_once_and_refits_after_a_tenth(
    project, monkeypatch
):
    # Or a slow machine would take a pause in the test for the end of the writes.
    monkeypatch.setattr("demur.service.fits.freshness.QUIET_SECONDS", 1e9)

    def send(tasks):
        project.send(*(response(f"t{t}", f"w{w}", 1, t % 2) for t in tasks for w in range(5)))

    send(range(2000))
    first = ok(project.get("/crowd"))
    send(range(2000, 2199))
    label, crowd = ok(project.get("/labels/t2198")), ok(project.get("/crowd"))
    assert (label["label"], label["responses"], label["run"]) == ("kh", 5, first["run"])
    assert (first["stale"], crowd["stale"], crowd["responses"]) == (False, True, 10_000)
    send([2199])
    crowd = ok(project.get("/crowd"))
    assert (crowd["stale"], crowd["responses"]) == (False, 11_000)
