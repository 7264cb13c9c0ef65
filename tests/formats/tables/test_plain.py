import pytest

from tests.support.files import PETS, STOPS, as_jsonl, read, refusal, task_data

WIDE = "task,worker,aspirated,voiced\nc1,w1,yes,no\nc1,w2,,1\nc2,w1,FALSE,skip\n"
LONG = (
    "task,worker,microtask,answer\nc1,w1,aspirated,yes\nc1,w2,voiced,1\nc1,w1,voiced,no\n"
    "c1,w2,aspirated,\nc2,w1,aspirated,FALSE\nc2,w1,Voiced,skip\n"
)
RESPONSES = [("c1", "w1", "yes", "no"), ("c1", "w2", "skip", "yes"), ("c2", "w1", "no", "skip")]


@pytest.mark.parametrize("scheme", [None, STOPS], ids=["no scheme", "scheme"])
@pytest.mark.parametrize("content", [WIDE, LONG], ids=["wide", "long"])
def test_wide_and_long_tables_give_the_same_responses(content, scheme):
    found = read(content, scheme)
    assert (found.microtasks, found.responses) == (["aspirated", "voiced"], RESPONSES)


def test_joining_a_long_tables_rows_is_not_counted_as_merging_repeats():
    assert read(LONG).input.repeats == 0
    assert read(LONG + "c1,w1,voiced,yes\n").input.repeats == 1


def test_an_empty_cell_can_mean_not_asked():
    assert read(WIDE, empty="not-asked").responses[1] == ("c1", "w2", None, "yes")


def test_a_row_that_answers_nothing_is_reported():
    found = read(WIDE + "c3,w1,,\n", empty="not-asked")
    assert (found.left_out, found.tasks) == ({"no answer to any microtask": 1}, ["c1", "c2", "c3"])


def test_a_missing_row_of_a_long_table_was_not_asked():
    assert read(LONG + "c3,w1,voiced,no\n").responses[-1] == ("c3", "w1", None, "no")


def test_in_json_null_skips_and_a_missing_key_was_not_asked():
    records = [{"task": "c", "aspirated": None}, {"task": "d", "aspirated": True, "voiced": 0}]
    assert read(as_jsonl(records), STOPS).responses == [
        ("c", None, "skip", None),
        ("d", None, "yes", "no"),
    ]


def test_rows_without_a_worker_all_count():
    found = read("task,label\nt,cat\nt,cat\nt,dog\n")
    assert (found.answers, found.input.workers) == (["cat", "cat", "dog"], 0)


def test_a_column_of_nothing_but_skips_is_pointed_out():
    assert "Every answer is a skip" in read("task,worker,label\nt,w,\nu,w,\n").notes


def test_workers_whose_ids_differ_only_in_case_are_pointed_out():
    assert '"Ann" and "ann" count as two' in read("task,worker,label\nt,Ann,a\nt,ann,b\n").notes


def test_a_workers_last_answer_stands():
    found = read("task,worker,label\nt,w,cat\nt,v,cat\nt,w,dog\n")
    assert (found.responses, found.input.repeats) == ([("t", "v", "cat"), ("t", "w", "dog")], 1)


def test_a_table_may_have_a_column_for_each_worker():
    found = read("image,ann,bo,cy\na.jpg,cat,,cat\nb.jpg,dog,skip,\nc.jpg,,,\n")
    assert found.responses == [
        ("a.jpg", "ann", "cat"),
        ("a.jpg", "cy", "cat"),
        ("b.jpg", "ann", "dog"),
        ("b.jpg", "bo", "skip"),
    ]
    assert (found.input.format, found.tasks) == ("by-worker", ["a.jpg", "b.jpg", "c.jpg"])


@pytest.mark.parametrize(
    "content", [",a1,a2\n0,1.0,\n1,0.0,2.0\n", "a1,a2\n1,NaN\n0,2\n"], ids=["index", "no index"]
)
def test_cleanlabs_table_is_read_as_pandas_saves_it(content):
    assert read(content).responses == [("0", "a1", "1"), ("1", "a1", "0"), ("1", "a2", "2")]


def test_columns_can_be_named_and_renamed():
    content = "wav,who,q1,q2,mood\nc1,w1,y,n,glad\n"
    found = read(content, STOPS, task="wav", worker="who", microtask=("q1=voiced", "q2=aspirated"))
    assert found.responses == [("c1", "w1", "no", "yes")]


def test_a_column_that_is_not_read_is_named():
    assert "Columns not read: mood" in read("task,worker,label,mood\nt,w,cat,glad\n").notes


def test_a_gold_column_and_task_data_are_carried_over():
    content = "task,worker,label,truth,text\nt,w,cat,dog,woof\nu,w,cat,,purr\n"
    assert read(content, gold_column="truth").gold == {"t": "dog"}
    assert task_data(content) == {"t": {"text": "woof"}, "u": {"text": "purr"}}


def test_a_column_named_truth_is_neither_gold_nor_an_answer_unless_asked():
    found = read("task,worker,label,truth\nt,w,cat,dog\n")
    assert (found.gold, found.responses) == ({}, [("t", "w", "cat")])


@pytest.mark.parametrize(
    ("task", "trimmed"),
    [
        ("/data/upload/6/d57549b9-a.jpg", "a.jpg"),
        ("https://bucket.example/pets/a.jpg?Signature=x/y", "a.jpg"),
        ("/data/local-files/?d=pets/a.jpg", "a.jpg"),
        ("C:\\pets\\a.jpg", "a.jpg"),
        ("2024-a.jpg", "2024-a.jpg"),
    ],
)
def test_a_task_can_be_trimmed_to_its_file_name(task, trimmed):
    assert read(f"task,label\n{task},cat\n", trim_task=True).tasks == [trimmed]


def test_files_may_each_be_one_workers():
    files = {"in/ann.csv": "item,Label\nt,cat\n", "bo.tsv": "task\tanswer\nt\tdog\n"}
    assert read(files, worker_from_file=True).responses == [("t", "ann", "cat"), ("t", "bo", "dog")]


@pytest.mark.parametrize(
    ("content", "scheme", "options", "parts"),
    [
        ("wav,who,label\nc,w,cat\nc,v,cat\n", None, {}, ["wav, who, label", "--task"]),
        ("task,worker\nc,w\n", None, {}, ["no column holds the answers", "--microtask"]),
        (WIDE, None, {"worker": "who"}, ['no column "who" for --worker', "aspirated, voiced"]),
        (WIDE, PETS, {}, ["aspirated, voiced", "--microtask aspirated=label"]),
        (WIDE.replace("voiced", "vioced"), STOPS, {}, ["--microtask vioced=voiced"]),
        (LONG + "c1,w1,nasal,no\n", STOPS, {}, ['line 8: "nasal" is not a microtask']),
        ("task,label,label\nt,cat,dog\n", None, {}, ['two columns are named "label"']),
        ("task,label\nt,\n", PETS, {"empty": "not-asked"}, ["none of its 1 rows"]),
        (as_jsonl([{"task": "t", "label": ["cat", "dog"]}]), None, {}, ["nested JSON"]),
    ],
)
def test_an_ambiguous_table_is_refused_with_what_was_found_and_the_fix(
    content, scheme, options, parts
):
    message = refusal(content, scheme, **options)
    assert [part for part in parts if part not in message] == []
