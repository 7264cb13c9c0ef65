import pytest

from tests.support.files import as_csv, read, refusal, stop

# Twelve tasks, each seen by three of four workers. The third disagrees.
CROWD = [
    (task, f"w{(task + turn) % 4}", ("cat", "dog", "fox")[(task + turn // 2) % 3])
    for task in range(12)
    for turn in range(3)
]
RESPONSES = sorted((str(task), worker, pet) for task, worker, pet in CROWD)


def table(header, cells=lambda task, worker, pet: (task, worker, pet)):
    return as_csv([header.split(","), *(cells(*row) for row in CROWD)])


def story(task):
    return f"A story about pet {task}"


@pytest.mark.parametrize(
    "header",
    [
        "comment_id,annotator_id,pet",
        "movieId,userId,rating",
        "sentence,rater,category",
        "image_name,user_name,class",
        "Stimulus,Subject,Response",
        "orig_id,!amt_worker_ids,response",
        "qid,uid,ans",
        "image,subject_id,choice",
    ],
)
def test_the_task_and_worker_are_found_under_a_data_sets_own_names(header):
    found = read(table(header))
    assert found.responses == RESPONSES
    assert f'Took the column "{header.split(",")[0]}" as the task' in found.notes


def test_an_id_that_numbers_the_rows_is_not_the_task():
    content = table("id,post_id,coder,label", lambda *row: (CROWD.index(row), *row))
    assert read(content).responses == RESPONSES


def test_it_is_where_each_row_has_a_text_of_its_own():
    content = table("id,author_id,coder,label,text", lambda *r: (n := CROWD.index(r), *r, story(n)))
    assert read(content).input.tasks == 36


def test_a_text_gives_way_to_its_id():
    content = table("id,question,rater,answer", lambda t, w, pet: (t, story(t), w, pet))
    assert read(content).responses == RESPONSES


def test_a_text_of_any_length_can_be_the_task():
    content = table("text,rater,label", lambda t, w, pet: ("very " * 200 + story(t), w, pet))
    assert (read(content).input.tasks, read(content).input.responses) == (12, 36)


def test_two_ids_name_the_task_where_one_would_merge_a_workers_answers():
    content = table("query_id,doc_id,rater,pet", lambda t, w, pet: (t % 3, t // 3, w, pet))
    found = read(content)
    assert (found.tasks[:2], found.input.responses) == (["0 | 0", "1 | 0"], 36)
    assert "pass --task doc_id" in found.notes
    assert read(content, task="query_id,doc_id").responses == found.responses
    assert read(content, task="doc_id", microtask=("pet",)).input.tasks == 4


def test_another_column_does_so_if_it_explains_every_repeat_and_is_no_round():
    def cells(task, worker, pet):
        return task % 2, f"s{task // 2}", worker, pet

    assert read(table("item,system,rater,label", cells)).tasks[:2] == ["0 | s0", "1 | s0"]
    assert read(table("item,round,rater,label", cells)).tasks == ["0", "1"]
    assert read(table("task,system,rater,label", cells), task="task", worker="rater").tasks == [
        "0",
        "1",
    ]


def test_a_column_named_for_a_time_is_no_question_unless_it_holds_yes_and_no():
    def cells(task, worker, pet):
        return task, worker, pet, 3 + len(pet + worker) + task % 3, ("yes", "no")[task % 2]

    found = read(table("task,worker,pet,time_spent,has_time", cells), per_microtask=True)
    assert found.microtasks == ["pet", "has_time"]


def test_a_second_answer_in_another_session_is_a_repeat():
    content = "item,rater,session_id,label\nt,w,s1,cat\nt,w,s2,dog\nt,v,s3,cat\n"
    assert read(content).responses == [("t", "v", "cat"), ("t", "w", "dog")]


def test_the_response_that_was_rated_is_not_the_answer():
    content = table("id,response,rater,rating", lambda t, w, pet: (t, story(t), w, pet))
    assert read(content).responses == RESPONSES


def test_columns_that_describe_the_task_or_the_worker_are_no_questions():
    def cells(task, worker, pet):
        return task, story(task), ("news", "blog")[task % 2], worker, f"age of {worker}", pet

    content = table("task,story,site,worker,age,pet", cells)
    found = read(content)
    assert found.responses == RESPONSES
    assert "(it never changes within a task): story, site" in found.notes
    assert "(it never changes within a worker): age" in found.notes
    assert read(content, microtask=("site", "pet")).microtasks == ["site", "pet"]


def test_a_yes_no_question_on_which_all_agree_is_read_until_that_is_past_chance():
    content = table("task,worker,pet,big", lambda *row: (*row, ("yes", "no")[row[0] % 2]))
    assert read("".join(content.splitlines(True)[:13])).microtasks == ["pet", "big"]
    problem, offers = stop(content)
    assert '"big" never varies within a task' in problem
    assert read(content, **offers[-1]).microtasks == ["pet", "big"]


@pytest.mark.parametrize("content", ["4,7,1\n4,8,0\n5,7,1\n", "t,w,cat\nt,v,dog\nu,w,cat\n"])
def test_rows_without_a_header_are_refused(content):
    assert "start the file with a header" in refusal(content)
