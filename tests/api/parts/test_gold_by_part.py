"""Known answers in a project without classes."""

import pytest

from tests.support.api import ok, problem
from tests.support.parts import GOOD, GOOD_TEXT, POSTS, SPAM, SPAM_TEXT, posts, said


def put(project, known, task="t"):
    return tuple(ok(project.post("/tasks", {"id": task, "gold_parts": known}), 201).values())


def gold(project, task="t"):
    found = ok(project.get(f"/tasks/{task}"))
    assert project.all("/tasks", task=task) == [found]
    return found["gold"], found["gold_parts"]


def test_gold_is_text_once_every_part_that_applies_is_known(api):
    project = posts(api)
    assert put(project, {"spam": False, "stars": None}) == (1, 0, 0)
    assert gold(project) == (None, {"spam": "no"})
    assert project.all("/tasks", gold=True) == []
    assert put(project, GOOD) == (0, 1, 0)
    assert put(project, {"tags": ["price", "food"], "stars": 3, "spam": "no"}) == (0, 0, 1)
    ok(project.post("/tasks", {"id": "t", "data": 1}))
    assert gold(project) == (GOOD_TEXT, GOOD)
    put(project, SPAM)
    assert gold(project) == (SPAM_TEXT, SPAM)
    assert len(project.all("/tasks", gold=True)) == 1
    label = ok(project.get("/labels/t"))
    assert (label["label"], label["confidence"], label["status"]) == (SPAM_TEXT, 1, "gold")


@pytest.mark.parametrize("clearing", [{"gold_parts": None}, {"gold_parts": {}}, {"gold": None}])
def test_gold_is_cleared(api, clearing):
    project = posts(api)
    put(project, GOOD)
    ok(project.post("/tasks", {"id": "t", **clearing}))
    assert gold(project) == (None, None)
    assert ok(project.get("/labels/t"))["status"] == "no_answers"


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        ({"gold": GOOD_TEXT}, "gold"),
        ({"gold_parts": GOOD_TEXT}, "gold_parts"),
        ({"gold_parts": []}, "gold_parts"),
        ({"gold_parts": {"mood": "no"}}, "gold_parts.mood"),
        ({"gold_parts": {"stars": "9"}}, "gold_parts.stars"),
        ({"gold_parts": {"spam": "yes", "stars": "1"}}, "gold_parts.stars"),
    ],
)
def test_bad_gold_stores_no_task(api, bad, field):
    project = posts(api)
    reply = project.post("/tasks", [{"id": "good", "gold_parts": GOOD}, {"id": "bad", **bad}])
    assert problem(reply, 422)["field"] == f"[1].{field}"
    assert project.all("/tasks") == []


def test_a_project_with_classes_takes_no_parts(project):
    reply = project.post("/tasks", {"id": "t", "gold_parts": {"voiced": "yes"}})
    assert problem(reply, 422)["field"] == "gold_parts"
    ok(project.post("/tasks", {"id": "t", "gold": "k"}))
    assert put(project, None) == (0, 0, 1)
    reply = project.post("/reviews", {"task": "t", "parts": {"voiced": "yes"}})
    assert problem(reply, 422)["field"] == "parts"


def test_a_known_part_overrules_the_crowd_and_leaves_it_the_rest(api):
    project = posts(api, 4)
    before = ok(project.get("/labels/t0"))["run"]
    put(project, {"stars": "1"}, "t0")
    label = project.all("/labels")[0]
    assert (label["label"], label["status"]) == ("spam=no; stars=1; tags=food|price", "decided")
    assert [part["status"] for part in label["parts"].values()] == ["decided", "gold", "decided"]
    assert label["run"] != before


def test_only_a_task_that_is_wholly_known_tests_workers(api):
    project = posts(api, gold_share=0)
    put(project, GOOD, "whole")
    put(project, {"spam": "no"}, "half")
    collector = project.key("collect")
    given = ok(project.post("/assignments", {"worker": "a"}, headers=collector))
    assert (given["task"], list(given)) == ("half", ["task", "data", "worker", "expires_at"])
    project.send(*said("half", GOOD, "a"))
    ok(project.post("/assignments", {"worker": "a"}), 204)
    ok(project.patch("", {"gold_share": 1}))
    assert ok(project.post("/assignments", {"worker": "a"}))["task"] == "whole"
    for path in ("/tasks", "/tasks/whole", "/labels/whole"):
        problem(project.get(path, collector), 403)


def test_gold_is_no_longer_whole_once_the_scheme_gains_a_tick_box(api):
    project = posts(api)
    put(project, SPAM)
    assert len(project.all("/labels", order="confidence", status="gold")) == 1
    spam, stars, tags = POSTS["microtasks"]
    more = tags | {"options": [*tags["options"], "wifi"]}
    ok(project.patch("", {"microtasks": [spam, stars, more]}))
    boxes = {"tags.food": "no", "tags.price": "no", "tags.staff": "no"}
    assert gold(project) == (None, {"spam": "yes", **boxes})
    assert len(project.all("/labels", order="confidence", status="partial")) == 1
    assert put(project, gold(project)[1]) == (0, 0, 1)


@pytest.mark.parametrize(
    "scheme",
    [
        {"microtasks": [{"id": "spam"}]},
        {"microtasks": [{"id": "spam", "options": ["some", "none"]}, POSTS["microtasks"][2]]},
        {"classes": ["a", "b"], "microtasks": None},
    ],
)
def test_a_scheme_that_known_parts_do_not_fit_is_refused(api, scheme):
    project = posts(api)
    put(project, SPAM)
    problem(project.patch("", scheme), 409)
    put(project, None)
    ok(project.post("/reviews", {"task": "t", "parts": SPAM}))
    problem(project.patch("", scheme), 409)
    ok(project.delete("/reviews/t"))
    ok(project.patch("", scheme))
