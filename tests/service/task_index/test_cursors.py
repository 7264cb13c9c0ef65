"""Paging by confidence while the order changes."""

import random
from base64 import urlsafe_b64encode

import pytest

from tests.support.api import Project, ok, problem, response


def crowd(api, tasks):
    project, draw = Project(api, method="majority"), random.Random(0)
    names = [f"t{task}" for task in range(tasks)]

    def vote(worker, count):
        chosen = draw.sample(names, count)
        project.send(*(response(task, worker, *draw.choices([0, 1], k=2)) for task in chosen))

    for worker in "ab":
        vote(worker, tasks)
    return project, names, vote


def page(project, limit, after=""):
    return project.get("/labels", order="confidence", limit=limit, after=after)


@pytest.mark.parametrize(("tasks", "limit"), [(500, 50), (3_500, 600)])
def test_each_task_is_listed_once_while_responses_arrive(api, tasks, limit):
    project, names, vote = crowd(api, tasks)
    listed, after = [], ""
    while after is not None:
        found = ok(page(project, limit, after))
        listed += [label["task"] for label in found["items"]]
        after = found["next"]
        assert len(after or "") < 3_000
        vote(f"w{len(listed)}", tasks // 5)
    assert sorted(listed) == sorted(names)


def test_a_stored_order_is_the_projects_own_and_is_dropped_in_time(api, monkeypatch):
    monkeypatch.setattr("demur.store.task_index.listings._KEPT", 2)
    monkeypatch.setattr("demur.core.limits.PAGE", 5)
    project = crowd(api, 20)[0]
    expected = ok(page(project, 20))["items"][8:12]
    second = ok(page(project, 4))["next"]
    thirds = [ok(page(project, 4, second))["next"] for _ in range(3)]
    assert "too old" in problem(page(project, 4, thirds[0]), 422)["detail"]
    assert ok(page(project, 4, thirds[1]))["items"] == expected
    problem(page(Project(api), 4, thirds[1]), 422)


def test_a_cursor_that_a_release_gave_out_goes_on_from_its_place(api):
    project = crowd(api, 20)[0]
    labels = ok(page(project, 20))["items"]
    place = f"{round(labels[4]['confidence'] * 1e6)} {labels[4]['task']}"
    found = ok(page(project, 10, urlsafe_b64encode(place.encode()).decode()))
    assert found["items"] + ok(page(project, 10, found["next"]))["items"] == labels[5:]


@pytest.mark.parametrize("cursor", ["seen ", "seen é", "seen c$@", "list 0 0"])
def test_a_made_up_cursor_is_refused(sqlite_api, cursor):
    reply = page(Project(sqlite_api), 4, urlsafe_b64encode(cursor.encode()).decode())
    assert problem(reply, 422)["field"] == "after"
