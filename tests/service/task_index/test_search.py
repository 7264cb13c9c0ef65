"""Searches of task ids, against Python's own `in`."""

import random

import pytest

from demur.service.labels.rows import LabelFilter
from demur.service.paging import every_page
from demur.service.task_index import queries as task_index
from demur.store import projects
from tests.support.api import Project, ok, response


def stored(project):
    runtime = project.api.app.state.runtime
    with runtime.db.autocommit() as tx:
        return runtime, projects.find(tx, project.id)


def add(project, ids):
    ok(project.post("/tasks", [{"id": name} for name in ids]))
    task_index.progress(*stored(project))


def found(project, search):
    runtime, now = stored(project)
    pages = every_page(lambda at: task_index.page(runtime, now, LabelFilter(), search, at, 50))
    return [label["task"] for page in pages for label in page]


@pytest.mark.parametrize("many", [1, 1_000])
def test_a_search_finds_every_id_that_holds_it_and_no_other(api, many, monkeypatch):
    monkeypatch.setattr("demur.store.task_index.standings.MANY_MATCHES", many)
    ours, theirs, draw = Project(api), Project(api), random.Random(0)
    drawn = ("".join(draw.choices("abAB0_%\\é狐", k=draw.randint(1, 9))) for _ in range(200))
    ids = list(dict.fromkeys(drawn))
    add(ours, ids)
    add(theirs, [*ids, *(f"theirs-{name}" for name in ids)])
    ours.send(*(response(name, "w", 1, draw.choice([0, None])) for name in ids[::3]))
    ok(ours.delete("/tasks", task=max(ids, key=len)))

    listed = found(ours, "")
    assert len(listed) == len(ids) - 1
    parts = [name[draw.randrange(len(name)) :][: draw.randint(1, 6)] for name in ids[::8]]
    for search in (*parts, *ids[-2:], max(ids, key=len), "nowhere"):
        assert found(ours, search) == [name for name in listed if search.lower() in name.lower()]


def test_ids_and_searches_may_be_a_single_character(project):
    add(project, map(str, range(50)))
    assert found(project, "7") == ["17", "27", "37", "47", "7"]
    assert found(project, "123") == []
