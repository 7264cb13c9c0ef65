import pytest

from tests.support.files import as_csv, read, refusal, stop

PETS = ("cat", "dog", "fox")
# For each of twelve tasks, three votes. The last differs on every other task.
VOTES = [(PETS[task % 3], PETS[task % 3], PETS[(task + task % 2) % 3]) for task in range(12)]


def table(header, cells):
    return as_csv([header.split(","), *(cells(task, votes) for task, votes in enumerate(VOTES))])


def responses(*workers):
    return sorted(
        (str(task), worker, vote)
        for task, votes in enumerate(VOTES)
        for worker, vote in zip(workers, votes, strict=True)
    )


@pytest.mark.parametrize(
    ("extra", "cell"),
    [
        ("majority", lambda task: PETS[task % 3]),
        ("Final label", lambda task: PETS[task % 3]),
        ("label", lambda task: PETS[task % 3]),
        ("source", lambda task: ("news", "blog")[task % 2]),
        ("post_id", lambda task: 500 + task),
    ],
)
def test_a_result_or_a_fact_beside_the_workers_is_no_vote(extra, cell):
    found = read(table(f"task,rater1,rater2,rater3,{extra}", lambda t, v: (t, *v, cell(t))))
    assert found.responses == responses("rater1", "rater2", "rater3")
    assert f"Columns not read: {extra}." in found.notes


def test_a_worker_whose_id_ends_as_an_id_columns_name_does_is_kept():
    content = table("task,A1XQ,A2ZP,A3X7ID", lambda task, votes: (task, *votes))
    assert read(content).responses == responses("A1XQ", "A2ZP", "A3X7ID")


def test_columns_named_as_workers_need_no_task_column():
    content = table("Coder A,Coder B,Coder C", lambda _, votes: votes)
    assert read(content).responses == responses("Coder A", "Coder B", "Coder C")


def test_beside_numbered_raters_a_participant_is_the_task():
    content = table("Participant,Rater 1,Rater 2,Rater 3", lambda task, votes: (task, *votes))
    assert read(content).responses == responses("Rater 1", "Rater 2", "Rater 3")


def test_a_numbered_answer_belongs_to_the_worker_of_the_same_number():
    def cells(task, votes):
        return task, "ann", votes[0], "bo", votes[1], "cy", votes[2]

    content = table("id,rater_1,label_1,rater_2,label_2,rater_3,label_3", cells)
    assert read(content).responses == responses("ann", "bo", "cy")


def test_two_questions_for_each_worker_are_read_one_at_a_time():
    def cells(task, votes):
        return task, *votes, *[("yes", "no")[task % 2]] * 3

    content = table("id,a_pet,b_pet,c_pet,a_big,b_big,c_big", cells)
    problem, (pets,) = stop(content)
    assert "a_pet, b_pet, c_pet seem to answer one question" in problem
    found = read(content, **pets)
    assert found.responses == responses("a_pet", "b_pet", "c_pet")


def test_counts_of_votes_are_not_taken_for_votes():
    content = table("id,cat,dog,fox", lambda task, votes: (task, *map(votes.count, PETS)))
    assert "counts of votes" in refusal(content)
    assert read(content, format="by-worker").input.workers == 3


def form(head, *rows):
    answers = zip(*VOTES, strict=True)
    return as_csv([[head, *range(12)], *([r, *a] for r, a in zip(rows, answers, strict=True))])


@pytest.mark.parametrize("head", ["worker", "Email Address"])
def test_a_table_may_have_a_row_for_each_worker(head):
    found = read(form(head, "ann", "bo", "cy"))
    assert (found.input.format, found.responses) == ("by-task", responses("ann", "bo", "cy"))


def test_a_forms_rows_are_workers_even_if_it_names_none():
    assert read(form("Timestamp", "9:00", "9:05", "9:07")).responses == responses("0", "1", "2")


def test_the_options_say_so_where_the_names_do_not():
    found = read(form("who", "ann", "bo", "cy"), format="by-task", worker="who")
    assert found.responses == responses("ann", "bo", "cy")
    assert read(form("who", "ann", "bo", "cy"), format="by-task").responses == found.responses
    assert read(form("who", *"abc"), format="by-task", task="3..5").tasks == ["3", "4", "5"]


def test_the_scheme_that_was_worked_out_reads_the_same_columns():
    content = table("task,rater1,rater2,rater3,label", lambda t, votes: (t, *votes, votes[0]))
    scheme = {"classes": PETS, "microtasks": [{"id": "label", "options": PETS}]}
    assert read(content, scheme).responses == responses("rater1", "rater2", "rater3")
