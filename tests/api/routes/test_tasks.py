import json

import pytest

from tests.support.api import ok, problem, response


def test_a_task_keeps_the_fields_that_an_update_leaves_out(project):
    data = {"text": "कल \0 <b>", "n": [1, 2.5, None, 10**30]}
    assert ok(project.post("/tasks", {"id": "t", "data": data}), 201)["created"] == 1
    assert ok(project.post("/tasks", {"id": "t", "gold": "k"}))["updated"] == 1
    assert ok(project.post("/tasks", {"id": "t"}))["unchanged"] == 1
    assert ok(project.get("/tasks/t")) == {"id": "t", "data": data, "gold": "k"}
    ok(project.post("/tasks", {"id": "t", "gold": None, "data": None}))
    assert ok(project.get("/tasks/t")) == {"id": "t", "data": None, "gold": None}


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({"gold": "q"}, "gold"),
        ({"data": "x" * 2**16}, "data"),
        ({"data": "\ud800"}, "data"),
        ({"id": []}, "id"),
    ],
)
def test_one_bad_task_stores_none(project, bad, field):
    body = json.dumps([{"id": "good"}, {"id": "bad", **bad}])
    assert problem(project.post("/tasks", content=body), 422)["field"] == f"[1].{field}"
    assert project.all("/tasks") == []


def test_tasks_are_listed_by_id_and_filtered(project):
    ok(project.post("/tasks", [{"id": "b", "gold": "g"}, {"id": "C"}, {"id": "a"}]))
    assert [task["id"] for task in project.all("/tasks", limit=1)] == ["C", "a", "b"]
    assert [task["id"] for task in project.all("/tasks", gold=True)] == ["b"]
    assert [task["id"] for task in project.all("/tasks", task="a")] == ["a"]


def test_deleting_a_task_takes_its_responses(project):
    project.send(*(response(task, "w", 1, 1) for task in ("..", "a/b", "kept")))
    ok(project.delete("/tasks", task=".."), 204)
    ok(project.delete("/tasks/a/b"), 204)
    problem(project.delete("/tasks/a/b"), 404)
    problem(project.delete("/tasks/"), 404)
    problem(project.delete("/tasks"), 422)
    assert [found["task"] for found in project.all("/responses")] == ["kept"]
    assert [ok(project.get())[count] for count in ("tasks", "responses")] == [1, 1]


@pytest.mark.parametrize("query", ["limit=0", "limit=1001", "after=!", "after=AA", "task=%00"])
def test_a_bad_query_is_named(project, query):
    assert problem(project.get(f"/tasks?{query}"), 422)["field"] == query.partition("=")[0]
