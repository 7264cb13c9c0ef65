"""Which reads make the fit again."""

import random

import pytest

import demur
from demur.service.fits import freshness
from tests.support.api import VELAR_STOPS, Project, ok, response
from tests.support.locks import locked


@pytest.fixture
def rows():
    draw = random.Random(0)
    return [
        response(f"t{task}", f"w{worker}", *draw.choices(["yes", "no", "skip"], [6, 2, 1], k=2))
        for task in range(100)
        for worker in draw.sample(range(20), 4)
    ]


def busy(api, rows, monkeypatch, method="bayes"):
    """A project with a fit, and then a few more responses, whose writes have not stopped."""
    monkeypatch.setattr(freshness, "QUIET_SECONDS", 1e9, raising=False)
    project = Project(api, method=method)
    project.send(*rows[:-4])
    run = ok(project.get("/labels/t0"))["run"]
    project.send(*rows[-4:])
    return project, run


def by_library(rows, method="bayes"):
    result = demur.aggregate(rows, scheme=VELAR_STOPS, method=method)
    return {row.task: (row.label, row.confidence) for row in result}


def pairs(labels):
    return {row["task"]: (row["label"], row["confidence"]) for row in labels}


@pytest.mark.parametrize("method", ["adaptive", "bayes"])
def test_a_label_counts_new_responses_without_a_refit_until_writes_stop(
    api, rows, monkeypatch, method
):
    project, run = busy(api, rows, monkeypatch, method)
    label = ok(project.get("/labels/t99"))
    assert (label["responses"], label["run"]) == (4, run)
    assert ok(project.get("/progress"))["responses"] == len(rows)
    assert ok(project.get("/crowd")).items() >= {"run": run, "stale": True}.items()

    monkeypatch.setattr(freshness, "QUIET_SECONDS", 0)
    assert pairs([ok(project.get("/labels/t99"))]).items() <= by_library(rows, method).items()
    assert ok(project.get("/crowd"))["stale"] is False


def test_a_larger_project_also_catches_up_once_writes_stop(api, rows, monkeypatch):
    for size in ("ALWAYS_FRESH_BELOW", "SMALL_BELOW"):
        monkeypatch.setattr(freshness, size, 0, raising=False)
    project, run = busy(api, rows, monkeypatch)
    assert project.all("/labels")[0]["run"] == run
    monkeypatch.setattr(freshness, "QUIET_SECONDS", 0)
    assert pairs(project.all("/labels")) == by_library(rows)


@pytest.mark.parametrize("order", ["task", "confidence"])
def test_the_whole_list_of_a_small_project_is_exact_at_once(api, rows, monkeypatch, order):
    project, _ = busy(api, rows, monkeypatch)
    assert pairs(project.all("/labels", order=order)) == by_library(rows)


@pytest.mark.parametrize("read_before", [False, True])
def test_reads_are_exact_while_another_projects_import_holds_the_database(api, rows, read_before):
    project = Project(api, method="bayes")
    project.send(*rows[:200])
    if read_before:
        project.all("/labels", order="confidence")
    project.send(*rows[200:])
    with locked(Project(api)):
        assert pairs([ok(project.get("/labels/t99"))]).items() <= by_library(rows).items()
        listed = project.all("/labels", order="confidence", limit=40)
        assert ok(project.get("/crowd"))["responses"] == len(rows)
    assert pairs(listed) == by_library(rows)
    assert listed == sorted(listed, key=lambda row: (row["confidence"], row["task"]))
    ok(project.get(f"/runs/{ok(project.get('/labels/t99'))['run']}"))
