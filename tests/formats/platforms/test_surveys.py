import json

import pytest

from tests.support.files import as_csv, read, stop

PETS = ["cat", "dog", "cat", "dog", "dog"]
# Each respondent errs on one picture.
ANSWERS = [[pet if at != own else "fox" for at, pet in enumerate(PETS)] for own in range(4)]
# A column's name, its wording, its import id and its cell.
ABOUT = [
    ("StartDate", "Start Date", "startDate", "2024-01-01 09:00:00"),
    ("Status", "Response Type", "status", "IP Address"),
    ("Finished", "Finished", "finished", "True"),
    ("Q9", "Do you consent?", "QID9", "I do"),
    ("Q1_TEXT", "Why?", "QID1_TEXT", "cat"),
    ("group", "group", "group", "dog"),
]


def qualtrics(header_rows=3, extra=()):
    columns = [*ABOUT, ("ResponseId", "Response ID", "_recordId")]
    columns += [(f"Q{n}", "Which pet?", f"QID{n}") for n in range(1, 6)]
    names, wording, ids = list(zip(*columns, strict=False))[:3]
    header = [names, wording, [json.dumps({"ImportId": id}) for id in ids]][:header_rows]
    rows = [[*(c[3] for c in ABOUT), f"R_{n}", *own] for n, own in enumerate(ANSWERS)]
    return as_csv([*header, *rows, *extra])


def responses(tasks, workers):
    pairs = zip(workers, ANSWERS, strict=True)
    return sorted((t, w, a) for w, own in pairs for t, a in zip(tasks, own, strict=True))


EXPECTED = responses([f"Q{n}" for n in range(1, 6)], [f"R_{n}" for n in range(4)])


def test_a_qualtrics_respondent_is_a_worker_and_only_alike_questions_are_tasks():
    found = read(qualtrics())
    assert (found.input.format, found.responses) == ("qualtrics", EXPECTED)
    assert "Columns not read: Q9." in found.notes


@pytest.mark.parametrize("header_rows", [1, 2])
def test_without_import_ids_other_data_in_the_same_words_stops_it(header_rows):
    _, offers = stop(qualtrics(header_rows))
    assert read(qualtrics(header_rows), **offers[0]).responses == EXPECTED


def test_a_preview_is_left_out_and_counted():
    content = qualtrics(extra=[["", "Survey Preview", "", "", "", "", "R_9", *PETS]])
    found = read(content)
    assert (found.responses, [*found.left_out.values()], found.input.rows) == (EXPECTED, [1], 5)
    assert read(content, keep_rejected=True).input.workers == 5


def test_a_qualtrics_row_may_be_one_response_to_a_task_that_it_names():
    found = read(qualtrics(), task="group", microtask=("Q1",))
    assert (found.tasks, found.answers) == (["dog"], ["fox", "cat", "cat", "cat"])


def test_a_google_form_may_repeat_its_wording_and_ask_other_things():
    header = ["Timestamp", "Your age", *["Which pet?"] * 5]
    rows = [[f"2024/01/0{n + 1} 9:00:00 AM GMT", 20 + n, *own] for n, own in enumerate(ANSWERS)]
    tasks = ["Which pet?", *(f"Which pet? (column {n})" for n in range(4, 8))]
    assert read(as_csv([header, *rows])).responses == responses(tasks, "0123")


def test_a_google_forms_ticks_are_labelled_one_by_one():
    rows = [["9:00", "a;b", "c"], ["9:01", "c", "a;c"], ["9:02", "b;c", "c"]]
    found = read(as_csv([["Timestamp", "First", "Second"], *rows]))
    assert found.responses[0] == ("First", "0", "yes", "yes", "no")
