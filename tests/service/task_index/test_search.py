"""Searches of task ids, against Python's own `in`."""

import random

import pytest

from demur.service.labels.rows import LabelFilter
from demur.service.paging import every_page
from demur.service.task_index import queries as task_index
from demur.store import grams, projects, tasks
from tests.support.api import Project, ok, response


@pytest.fixture(autouse=True)
def _small_lists(monkeypatch):
    monkeypatch.setattr(grams, "AT_ONCE", 40)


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


def candidates(project, search):
    runtime, now = stored(project)
    with runtime.db.read() as tx:
        pks = grams.candidates(tx, now, search)
        return None if pks is None else {key.id for key in tasks.keys_of(tx, pks)}


def test_a_search_finds_every_id_that_holds_it_and_no_other(api):
    ours, theirs, draw = Project(api, id="ours"), Project(api, id="theirs"), random.Random(0)
    drawn = ("".join(draw.choices("abAB0_%\\é狐", k=draw.randint(1, 9))) for _ in range(200))
    ids = list(dict.fromkeys(drawn))
    # Ours are numbered with gaps of more than a byte, and the last few are left waiting.
    for start, end in ((0, 30), (30, 70), (70, -10), (-10, None)):
        add(ours, ids[start:end])
        add(theirs, [*ids, *(f"{start}-{n}" for n in range(260))])
    ours.send(*(response(name, "w", 1, draw.choice([0, None])) for name in ids[::3]))
    ok(ours.delete("/tasks", task=max(ids, key=len)))

    listed = found(ours, "")
    assert len(listed) == len(ids) - 1
    parts = [name[draw.randrange(len(name)) :][: draw.randint(1, 6)] for name in ids[::8]]
    for search in (*parts, *ids[-2:], max(ids, key=len), "nowhere"):
        assert found(ours, search) == [name for name in listed if search.lower() in name.lower()]


def test_a_search_looks_only_at_likely_tasks_and_the_newest(project, monkeypatch):
    monkeypatch.setattr(grams, "_FEW_TASKS", 0)
    add(project, [f"site-{site}/cam-{cam}" for site in range(10) for cam in range(10)])
    add(project, ["newest"])
    assert candidates(project, "E-3/CAM-7") == {"site-3/cam-7", "newest"}
    assert candidates(project, "nowhere") == {"newest"}
    assert candidates(project, "site") is None
    assert len(found(project, "site")) == 100


def test_ids_and_searches_may_be_a_single_character(project):
    add(project, map(str, range(50)))
    assert found(project, "7") == ["17", "27", "37", "47", "7"]
    assert candidates(project, "7") == {"17", "27", "37", "47", "7"}
    assert found(project, "123") == []
