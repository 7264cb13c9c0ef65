"""Real downloads, untouched, against counts that were made apart from these readers."""

from collections import Counter

import pytest

from demur.core.errors import InvalidInput
from demur.formats.options import ReadOptions
from demur.formats.readings import load_files
from tests.support.files import Read, stream
from tests.support.shared import shared_path

PEOPLE = [f"label-studio-person{number}.csv" for number in (1, 2, 3)]


def read_export(*names, **options):
    paths = [shared_path(f"exports/{name}") for name in names]
    return Read(load_files(paths, ReadOptions(**options), None))


@pytest.mark.parametrize(
    ("name", "format", "responses", "tasks", "workers"),
    [
        ("mturk-classifier.csv", "mturk", 51, 17, 11),
        ("mturk-radio-buttons.csv", "mturk", 90, 30, 23),
        ("toloka.tsv", "toloka", 750, 130, 24),
        ("appen.csv", "appen", 668, 62, 39),
        ("label-studio.json", "label-studio", 32, 32, 1),
        ("prodigy.jsonl", "prodigy", 150, 150, 0),
    ],
)
def test_an_export_is_read_without_options(name, format, responses, tasks, workers):
    found = read_export(name).input
    assert (found.format, found.responses, found.tasks) == (format, responses, tasks)
    assert (found.workers, found.left_out) == (workers, {})


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("mturk-classifier.csv", {"yes": 35, "no": 14, "skip": 2}),
        ("appen.csv", {"yes": 600, "no": 43, "skip": 25}),
        ("label-studio.json", {"a_winner": 11, "b_winner": 11, "tie": 10}),
        ("prodigy.jsonl", {"yes": 46, "no": 95, "skip": 9}),
    ],
)
def test_every_answer_is_counted(name, answers):
    assert Counter(read_export(name).answers) == answers


def test_radio_buttons_are_microtasks_and_tick_boxes_are_not():
    found = read_export("mturk-radio-buttons.csv")
    columns = list(zip(*found.responses, strict=True))[2:]
    assert [column.count("yes") for column in columns] == [90, 79, 81]
    assert "Not read (tick boxes): whichKeywords" in found.notes


def test_tolokas_control_tasks_are_gold():
    assert len(read_export("toloka.tsv").gold) == 30


def test_appens_repeats_are_merged_and_its_answer_column_is_found():
    found = read_export("appen.csv")
    assert (found.input.rows, found.input.repeats) == (783, 783 - 668)
    assert found.microtasks == ["is_the_category_correct_for_this_tweet"]


def test_zooniverse_versions_that_ask_different_things_are_not_merged():
    with pytest.raises(InvalidInput, match=r"36\.23.*37\.34.*--workflow-version 50\.46"):
        read_export("zooniverse.csv")


def test_one_zooniverse_version_is_read_and_the_rest_reported():
    content = shared_path("exports/zooniverse.csv").read_bytes()
    (chunk,), report = stream(content, workflow_version=("50.46",))
    assert (report.rows, len(chunk.batch), sum(report.left_out.values())) == (113, 90, 23)
    assert report.responses + report.repeats == 90
    options = ["Other", "Playing", "Sleeping"]
    answers = Counter(options[code] for code in chunk.batch.answers[:, 0])
    assert answers == {"Playing": 39, "Other": 37, "Sleeping": 14}


def test_a_label_studio_project_for_each_person_makes_one_crowd():
    found = read_export(*PEOPLE, task="image", trim_task=True, worker_from_file=True).input
    assert (found.responses, found.tasks, found.workers) == (60, 20, 3)


def test_such_projects_without_the_options_are_refused():
    with pytest.raises(InvalidInput, match="--worker-from-file"):
        read_export(*PEOPLE)
