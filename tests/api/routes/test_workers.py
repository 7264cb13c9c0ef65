import pytest

from tests.support.api import Project, ok, problem, response


@pytest.fixture
def filled(api):
    project = Project(api, method="majority")
    project.send(
        response("t", "u", 1, 1),
        response("t", "..", 0, 1),
        response("t", "v", 0, 1),
        response("known", "u", 1, None),
        response("known", "v", 1, 0),
    )
    ok(project.post("/tasks", {"id": "known", "gold": "gh"}))
    return project


def test_a_workers_counts_are_as_by_hand(filled):
    u, v = (ok(filled.get(f"/workers/{name}")) for name in "uv")
    assert (u["responses"], u["skip_rate"], u["gold_answers"], u["gold_accuracy"]) == (
        2,
        0.25,
        1,
        1,
    )
    assert (v["responses"], v["skip_rate"], v["gold_answers"], v["gold_accuracy"]) == (2, 0, 2, 0.5)
    assert not u["enough_evidence"]
    assert [worker["worker"] for worker in filled.all("/workers", limit=1)] == ["..", "u", "v"]


def test_a_microtasks_skip_rate_is_as_by_hand(filled):
    rates = {found["microtask"]: found["skip_rate"] for found in filled.all("/microtasks")}
    assert rates == {"aspirated": 0, "voiced": 0.2}


def test_excluding_workers_changes_labels_until_it_is_undone(filled):
    for excluded, label in ((True, "gh"), (False, "g")):
        assert ok(filled.patch("/workers/v", {"excluded": excluded}))["excluded"] is excluded
        ok(filled.patch("/workers?worker=..", {"excluded": excluded}))
        assert ok(filled.get("/labels/t"))["label"] == label
        assert len(filled.all("/responses")) == 5


def test_deleting_a_worker_erases_their_responses(filled):
    ok(filled.delete("/workers/v"), 204)
    ok(filled.delete("/workers", worker=".."), 204)
    problem(filled.get("/workers/v"), 404)
    assert {found["worker"] for found in filled.all("/responses")} == {"u"}
    assert ok(filled.get("/labels/t"))["label"] == "gh"
