"""Real downloads over HTTP, against counts that were made apart from Demur."""

import csv
import io
from collections import Counter

import pytest

from demur.formats.options import ReadOptions
from demur.service.imports.importer import preview
from tests.support.api import Project, ok, problem
from tests.support.imports import counts, held, imported, upload
from tests.support.in_process_cli import printed
from tests.support.shared import shared_path

EXPORTS = {
    "mturk-classifier.csv": (51, 17, 11, [{"yes": 35, "no": 14, "skip": 2}]),
    "mturk-radio-buttons.csv": (90, 30, 23, [{"yes": 90}, {"yes": 79}, {"yes": 81}]),
    "toloka.tsv": (750, 130, 24, []),
    "appen.csv": (668, 62, 39, [{"yes": 600, "no": 43, "skip": 25}]),
    "label-studio.json": (32, 32, 1, [{"a_winner": 11, "b_winner": 11, "tie": 10}]),
    "prodigy.jsonl": (150, 150, 0, [{"yes": 46, "no": 95, "skip": 9}]),
}


def export(name):
    return shared_path(f"exports/{name}")


def project_for(api, name, **options):
    return Project(api, preview(export(name), name, ReadOptions(**options)).scheme.spec())


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_counts_and_then_changes_nothing(api, name):
    responses, tasks, workers, answers = EXPORTS[name]
    project, content = project_for(api, name), export(name).read_bytes()
    report = imported(project, content)
    assert (report["responses"], report["tasks"], report["workers"]) == (responses, tasks, workers)
    assert (counts(report), report["left_out"]) == ((responses, 0, 0), {})

    stored = held(project)
    assert (len(stored), len(project.all("/tasks"))) == (responses, tasks)
    for position, expected in enumerate(answers, start=2):
        assert expected.items() <= Counter(row[position] for row in stored).items()
    assert report["skips"] == sum(row[2:].count("skip") for row in stored)

    before = project.all("/responses")
    assert counts(imported(project, content)) == (0, 0, responses)
    assert project.all("/responses") == before


@pytest.mark.parametrize("name", EXPORTS)
def test_the_labels_are_those_of_demur_aggregate(sqlite_api, name):
    project = project_for(sqlite_api, name)
    imported(project, export(name).read_bytes())
    offline = list(csv.DictReader(io.StringIO(printed("aggregate", export(name)))))
    served = {label["task"]: label for label in project.all("/labels")}
    assert len(served) == len(offline)
    for row in offline:
        label = served[row["task"]]
        assert (label["label"] or "", label["status"]) == (row["label"], row["status"])
        assert (label["confidence"] or 0) == pytest.approx(float(row["confidence"] or 0), abs=1e-3)


def test_tolokas_control_tasks_become_gold(sqlite_api):
    project = project_for(sqlite_api, "toloka.tsv")
    assert imported(project, export("toloka.tsv").read_bytes())["gold"] == 30
    assert len(project.all("/tasks", gold=True)) == 30


def test_zooniverse_versions_are_never_merged_in_silence(sqlite_api):
    project = project_for(sqlite_api, "zooniverse.csv", workflow_version=("50.46",))
    content = export("zooniverse.csv").read_bytes()
    assert "36.23" in problem(upload(project, content), 422)["detail"]

    report = imported(project, content, workflow_version="50.46")
    assert (report["rows"], report["responses"] + report["repeats"]) == (113, 90)
    assert sum(report["left_out"].values()) == 23
    assert {row[2] for row in held(project)} == {"Playing", "Other", "Sleeping"}


def test_a_label_studio_project_for_each_person_makes_one_crowd(sqlite_api):
    names = [f"label-studio-person{number}.csv" for number in (1, 2, 3)]
    project = project_for(sqlite_api, names[0])
    options = {"task": "image", "trim_task": True, "worker_from_file": True}
    for name in names:
        files = {"file": (name, export(name).read_bytes())}
        ok(sqlite_api.post(f"{project.path}/imports", files=files, params=options), 201)
    found = ok(project.get())
    assert (found["responses"], found["tasks"], len(project.all("/workers"))) == (60, 20, 3)
