import pytest

from demur.service.fits import runs
from tests.support.api import jobs_held, ok, problem, response
from tests.support.processes import eventually


@pytest.fixture
def filled(project):
    project.send(
        *(response(f"t{t}", f"w{w}", t % 2, w % 3 or None) for t in range(6) for w in (0, 1))
    )
    return project


def test_a_run_gives_the_crowd_and_becomes_the_projects_fit(filled):
    reply = filled.post("/runs")
    run = ok(reply, 201)
    assert (run["status"], run["crowd"]["lengths"]) == ("done", [0, 6, 6])
    assert ok(filled.api.get(reply.headers["Location"])) == run
    assert ok(filled.get("/crowd")) == run["crowd"]
    assert filled.all("/labels") == filled.all(f"/runs/{run['id']}/labels", limit=4)


def test_a_runs_labels_stay_as_they_were(filled):
    path = f"/runs/{ok(filled.post('/runs', {}))['id']}"
    before = filled.all(f"{path}/labels")
    filled.send(*(response("t0", f"new{w}", 1, 0) for w in range(9)))
    ok(filled.delete("/tasks/t1"))
    assert ok(filled.get("/labels/t0"))["label"] == "kh" != before[0]["label"]
    assert filled.all(f"{path}/labels") == before
    assert filled.all(f"{path}/labels", task="t1") == before[1:2]
    assert ok(filled.get(path))["crowd"]["stale"]


def test_a_run_with_other_settings_changes_nothing_else(filled):
    before = filled.all("/labels")
    run = ok(filled.post("/runs", {"method": "majority", "scope": "task", "guard": False}), 201)
    assert (run["method"], run["scope"], run["guard"]) == ("majority", "task", False)
    assert {label["method"] for label in filled.all(f"/runs/{run['id']}/labels")} == {"majority"}
    assert filled.all("/labels") == before


def test_a_run_that_outlasts_the_wait_is_accepted_and_then_ends(filled, monkeypatch):
    monkeypatch.setattr(runs, "WAIT_SECONDS", 0)
    with jobs_held(filled.api):
        reply = filled.post("/runs", {"method": "bayes"})
    assert ok(reply, 202)["crowd"] is None
    eventually(lambda: ok(filled.api.get(reply.headers["Location"]))["status"] == "done")


def test_automatic_fits_are_listed_apart_and_keep_no_labels(filled):
    automatic = ok(filled.get("/crowd"))["run"]
    asked = [ok(filled.post("/runs"))["id"] for _ in range(3)]
    assert [run["id"] for run in filled.all("/runs", limit=2)] == asked[::-1]
    assert [run["id"] for run in filled.all("/runs", automatic=True)] == [automatic]
    problem(filled.get(f"/runs/{automatic}/labels"), 409)


def test_labels_outlive_the_run_that_they_came_from(filled):
    run = ok(filled.post("/runs"))["id"]
    before = [label["label"] for label in filled.all("/labels")]
    ok(filled.delete(f"/runs/{run}"), 204)
    problem(filled.get(f"/runs/{run}"), 404)
    assert [label["label"] for label in filled.all("/labels")] == before


@pytest.mark.parametrize("run", ["latest", "-1", "9" * 30])
def test_an_id_that_no_run_could_have_is_not_found(project, run):
    problem(project.get(f"/runs/{run}"), 404)
