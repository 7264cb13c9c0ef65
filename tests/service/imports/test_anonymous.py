"""Files whose rows have neither a worker nor an id."""

import pytest

from tests.support.api import Project, ok, response
from tests.support.imports import counts, held, imported

PETS = {"classes": ["cat", "dog"], "microtasks": [{"id": "label", "options": ["cat", "dog"]}]}
VOTES = ["t1,cat", "t1,cat", "t2,dog", "t1,dog"]


@pytest.fixture
def pets(api):
    return Project(api, PETS)


def send(project, rows, header="task,label"):
    return counts(imported(project, "\n".join([header, *rows])))


def on(day, rows, clock="T12:00:{:02}Z"):
    return [f"{row},2026-03-{day:02}{clock.format(second)}" for second, row in enumerate(rows)]


@pytest.mark.parametrize("header", ["task,answers.label,at", "task,label,timestamp"])
def test_the_same_answers_at_other_times_are_other_votes(pets, header):
    assert [send(pets, on(day, VOTES), header) for day in (1, 2, 1)] == [(4, 0, 0)] * 2 + [
        (0, 0, 4)
    ]
    assert len(held(pets)) == 8


@pytest.mark.parametrize("at", [0, 2, 4], ids=["at the top", "in the middle", "at the end"])
def test_a_file_that_has_grown_adds_only_its_new_rows(pets, at):
    grown = [*VOTES[:at], "t1,cat", "t3,dog", *VOTES[at:]]
    again = [*grown, "t2,dog"]
    outcomes = [send(pets, rows) for rows in (VOTES, grown, again, VOTES, grown, again)]
    assert outcomes == [(4, 0, 0), (2, 0, 4), (1, 0, 6), (0, 0, 4), (0, 0, 6), (0, 0, 7)]
    assert sorted(f"{task},{label}" for task, _, label in held(pets)) == sorted(again)


def test_rows_with_times_are_known_in_any_order_and_in_files_that_overlap(pets):
    rows, header = on(1, VOTES), "task,answers.label,at"
    send(pets, rows[:3], header)
    assert send(pets, rows[:0:-1], header) == (1, 0, 2)


def test_a_date_alone_does_not_make_two_peoples_answers_one(pets):
    send(pets, on(1, ["t1,cat", "t2,dog"], ""), "task,label,date")
    assert send(pets, on(1, ["t1,cat", "t2,cat"], ""), "task,label,date") == (2, 0, 0)


def test_the_rows_that_one_file_added_are_not_found_in_an_unrelated_one(pets):
    send(pets, VOTES)
    send(pets, [*VOTES, "t3,cat"])
    assert send(pets, ["t3,dog"] * 4 + ["t3,cat"]) == (5, 0, 0)


def test_the_report_says_which_rows_it_took_for_repeats(pets):
    send(pets, VOTES)
    report = imported(pets, "\n".join(["task,label", *VOTES, "t3,cat"]))
    assert "repeats of stored ones: 4." in str(report["notes"])


def test_a_deleted_row_stays_deleted_when_its_file_grows(pets):
    send(pets, VOTES)
    ok(pets.delete("/responses", task="t2"))
    report = imported(pets, "\n".join(["task,label", *VOTES, "t3,cat"]))
    assert (counts(report), list(report["left_out"].values())) == ((1, 0, 3), [1])


@pytest.mark.parametrize("times", ["none", "stored", "not read then"])
def test_a_file_that_a_release_imported_is_known_when_it_comes_again_or_grows(project, times):
    rows = ["t1,,yes,skip", "कल,a,no,yes", "t2,,no,no", "कल,a,yes,yes", "t1,,yes,skip"]
    header = "task,worker,aspirated,voiced"
    if times != "none":
        rows, header = on(1, rows), header + ",at"
    # As the release stored them. Its digest left times out.
    for number, row in enumerate(rows[::2], 1):
        task, _, *answers = row.split(",")
        at = answers[2] if times == "stored" else None
        id = f"import:b53e24d56774feb29039:{number}"
        project.send(response(task, None, *answers[:2], id=id, at=at))
    project.send(response("कल", "a", "yes", "yes"))
    ok(project.delete("/responses", task="t2"))
    assert send(project, rows, header) == (0, 0, 3)
    assert send(project, [*rows, rows[0].replace("t1", "t9")], header) == (1, 0, 3)
