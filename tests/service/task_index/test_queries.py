"""Standings against the plain list of labels, which is worked out afresh on every read."""

import random
from collections import Counter

import pytest

from demur.service.fits import freshness
from demur.service.labels.rows import LabelFilter
from demur.service.task_index import queries as task_index
from demur.service.task_index import update as index_update
from demur.store import projects
from tests.support.api import Project, as_if_large, jobs_held, ok, problem, response
from tests.support.processes import eventually


def stored(project):
    runtime = project.api.app.state.runtime
    with runtime.db.autocommit() as tx:
        return runtime, projects.find(tx, project.id)


def filled(api, **settings):
    project, draw = Project(api, **settings), random.Random(1)
    rows = [
        response(f"t{task}", f"w{worker}", *draw.choices([1, 0, None], [8, 2, 1], k=2))
        for task in range(30)
        for worker in draw.sample(range(9), draw.randint(1, 6))
    ]
    project.send(*rows)
    ok(project.post("/tasks", [{"id": "empty"}, {"id": "t0", "gold": "k"}]))
    return project


def least_sure_first(labels):
    return sorted(labels, key=lambda row: (row["confidence"] or 2, row["task"]))


def assert_in_step(project):
    rule, labels = ok(project.get()), project.all("/labels")
    assert project.all("/labels", order="confidence", limit=20) == least_sure_first(labels)

    paid = Counter(row["task"] for row in project.all("/responses"))
    statuses = Counter(row["status"] for row in labels)
    crowds = [row for row in labels if row["status"] != "gold"]
    finished = sum(
        paid[row["task"]] >= rule["max_responses"]
        or (
            row["responses"] >= rule["min_responses"]
            and (row["confidence"] or 0) >= rule["target_confidence"]
        )
        for row in crowds
    )
    chances = [row["confidence"] for row in crowds if row["label"]]
    assert task_index.progress(*stored(project)) == task_index.Progress(
        tasks=len(labels),
        finished=finished,
        open=len(crowds) - finished,
        gold=statuses["gold"],
        no_answers=statuses["no_answers"],
        ties=statuses["tie"],
        mean_confidence=pytest.approx(sum(chances) / len(chances)) if chances else None,
        histogram=tuple(sum(int(c * 10) == tenth for c in chances) for tenth in range(10)),
        catching_up=False,
    )


def test_an_empty_project_has_no_progress(project):
    assert_in_step(project)


@pytest.mark.parametrize(
    ("engine", "refitting"),
    [("sqlite", "on every change"), ("sqlite", "on a tenth"), ("postgresql", "on a tenth")],
)
def test_standings_follow_every_kind_of_change(api, monkeypatch, refitting):
    monkeypatch.setattr(index_update, "TASKS_PER_STEP", 12)
    if refitting == "on a tenth":
        as_if_large(monkeypatch)
    project = filled(api, max_responses=5, target_confidence=0.8)
    for change in (
        lambda: project.post("/responses", response("t1", "new", 0, 0, id="moves")),
        lambda: project.post("/responses", response("fresh", "new", 0, 1, id="moves")),
        lambda: project.delete("/responses", task="t2"),
        lambda: project.delete("/tasks/t3").is_success and project.post("/tasks", {"id": "swap"}),
        lambda: project.delete("/tasks/empty"),
        lambda: project.post("/tasks", [{"id": "t0", "gold": None}, {"id": "g", "gold": "g"}]),
        lambda: project.patch("/workers/w1", {"excluded": True}),
        lambda: project.patch("", {"min_responses": 1, "target_confidence": 0.6}),
        lambda: project.patch("", {"method": "majority"}),
    ):
        ok(change())
        assert_in_step(project)


def test_a_large_project_catches_up_in_the_background(api, monkeypatch):
    monkeypatch.setattr(freshness, "indexes_in_background", lambda project: True)
    monkeypatch.setattr(index_update, "TASKS_PER_STEP", 8)
    project = filled(api)
    assert len(project.all("/labels", order="confidence")) == 31
    eventually(lambda: not task_index.progress(*stored(project)).catching_up, 30, "standings")
    with jobs_held(api):
        ok(project.patch("", {"min_responses": 1, "max_responses": 2}))
        assert task_index.progress(*stored(project)).catching_up
    eventually(lambda: not task_index.progress(*stored(project)).catching_up, 30, "standings")
    assert_in_step(project)


def test_filters_pick_the_same_labels_in_either_order(api):
    project = filled(api)
    middle = least_sure_first(project.all("/labels"))[12]["confidence"]
    for wanted in (
        {"status": "no_answers"},
        {"status": "decided", "label": "gh"},
        {"task": "t7"},
        {"min_confidence": middle},
        {"max_confidence": middle},
    ):
        expected = least_sure_first(project.all("/labels", **wanted))
        assert expected
        assert project.all("/labels", order="confidence", limit=5, **wanted) == expected


def test_a_search_is_plain_text_in_any_case(project):
    ok(project.post("/tasks", [{"id": name} for name in ("50%", "500", "a_b", "axb", "A\\B")]))
    for search, expected in {"0%": ["50%"], "A_": ["a_b"], "\\b": ["A\\B"], "'": []}.items():
        found = task_index.page(*stored(project), LabelFilter(), search, "", 10)
        assert [row["task"] for row in found.items] == expected


def test_a_bad_request_for_the_least_sure_names_its_field(api):
    project = filled(api)
    by_task = ok(project.get("/labels", limit=1))["next"]
    for field, value in {"after": by_task, "label": "zz"}.items():
        reply = project.get("/labels", order="confidence", **{field: value})
        assert problem(reply, 422)["field"] == field
    assert (
        problem(project.get("/labels", order="confidence", format="csv"), 422)["field"] == "order"
    )
