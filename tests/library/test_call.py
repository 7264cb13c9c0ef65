import io
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import demur
from tests.support.files import PETS, STOPS
from tests.support.imports import VOTED, gold_as_label
from tests.support.in_process_cli import printed

ROWS = [
    ("007", "ann", "cat"),
    ("007", "bo", "cat"),
    ("007", "cy", "dog"),
    ("7", "ann", "dog"),
    ("7", "bo", None),
    ("NA", "cy", None),
]
LABELS = [("007", "cat", 3), ("7", "dog", 2), ("NA", None, 1)]
FRAME = pd.DataFrame(ROWS, columns=["task", "worker", "label"])
RECORDS = [dict(zip(FRAME, row, strict=True)) for row in ROWS]
TABLES = {
    "tuples": ROWS,
    "dicts": RECORDS,
    "named tuples": list(FRAME.itertuples(index=False)),
    "columns": FRAME.to_dict("list"),
    "numpy": np.array(ROWS, dtype=object),
    "pandas": FRAME,
    "pandas objects": FRAME.astype(object),
    "pandas categories": FRAME.astype("category"),
    "pandas in pieces": pd.concat([FRAME[:2], FRAME[2:]]).astype("string[pyarrow]"),
    "pandas on Arrow": FRAME.convert_dtypes(dtype_backend="pyarrow"),
    "pandas with an index": FRAME.set_index(["task", "worker"]),
    "polars": pl.DataFrame(RECORDS),
    "polars categories": pl.DataFrame(RECORDS).cast(pl.Categorical),
    "lazy polars": pl.LazyFrame(RECORDS),
    "Arrow": pa.Table.from_pylist(RECORDS),
}


def labels(*arguments, **options):
    result = demur.aggregate(*arguments, **{"method": "majority"} | options)
    return [(row.task, row.label, row.responses) for row in result]


@pytest.mark.parametrize("kind", TABLES)
def test_every_kind_of_table_gives_the_same_labels(kind):
    assert labels(TABLES[kind]) == labels(TABLES[kind], PETS) == LABELS


def test_a_generator_and_a_frame_of_arrow_text_do_too():
    assert labels(iter(ROWS)) == labels(FRAME.astype("string[pyarrow]")) == LABELS


@pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])
def test_numbers_stand_for_their_digits_and_nan_is_a_skip(library):
    columns = {"task": [1, 1, 2], "aspirated": [1.0, np.nan, 0.0], "voiced": [True, True, False]}
    result = demur.aggregate(library.DataFrame(columns), STOPS)
    assert (result.tasks, result.labels, result.input.skips) == (("1", "2"), ("gh", "k"), 1)


def test_cleanlabs_frame_has_a_column_for_each_worker():
    result = demur.aggregate(pd.DataFrame({"a1": [0, 1], "a2": [np.nan, 1], "a3": [0, 2]}))
    assert (result.tasks, result.labels, result.input.workers) == (("0", "1"), ("0", "1"), 3)


def test_columns_without_names_are_read_once_it_is_plain_what_they_hold():
    assert labels(pd.DataFrame(ROWS), task=0, worker=1) == LABELS
    assert labels(pd.DataFrame([[4, 4, 5]])) == [("0", "4", 3)]
    assert labels(pd.DataFrame([["a", "a", "b"]]), format="by-worker") == [("0", "a", 3)]


def test_the_frame_is_left_as_it_was():
    frame = FRAME.set_index("task")
    demur.aggregate(frame)
    pd.testing.assert_frame_equal(frame, FRAME.set_index("task"))


@pytest.mark.parametrize("method", ["adaptive", "oblivious", "expurgation", "majority", "bayes"])
def test_the_library_and_the_command_line_agree(method, tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"task": rng.integers(40, size=300), "worker": rng.integers(20, size=300)}
        | {id: rng.choice(["yes", "yes", "no", None], 300) for id in ("aspirated", "voiced")}
    )
    frame.to_csv(tmp_path / "a.csv", index=False)
    out = printed("aggregate", tmp_path / "a.csv", "--method", method)
    theirs = pd.read_csv(io.StringIO(out), dtype={"task": str}).set_index("task")
    for table in (frame, tmp_path / "a.csv"):
        ours = demur.aggregate(table, method=method).to_pandas().set_index("task").loc[theirs.index]
        assert ours.label.tolist() == theirs.label.tolist()
        assert ours.confidence.tolist() == theirs.confidence.tolist()


def test_the_default_method_follows_the_scheme():
    assert demur.aggregate(ROWS).method == "bayes"
    assert demur.aggregate([{"task": "t", "worker": "w", "a": 1, "b": 0}]).method == "adaptive"


@pytest.mark.parametrize(
    "gold",
    [
        {7: "cat"},
        pd.Series({"7": "cat", "007": None}),
        pd.DataFrame({"task": ["7"], "label": ["cat"]}),
        [("7", "cat")],
    ],
    ids=["dict", "Series", "frame", "pairs"],
)
def test_gold_comes_in_several_shapes(gold):
    result = demur.aggregate(ROWS, gold=gold)
    assert (result["7"][1:4], result.input.gold) == (("cat", 1.0, "gold"), 1)


def test_reading_options_are_keywords():
    rows = [{"wav": "t", "q": "Meow"}, {"wav": "t", "q": -1}]
    options = {"task": "wav", "microtask": "q", "answer": {"meow": "cat"}, "skip": -1}
    assert labels(rows, PETS, **options) == [("t", "cat", 2)]


def test_an_offered_reading_can_be_pasted_as_keywords():
    table = pd.read_csv(io.StringIO(gold_as_label('it\'s "my" vote')))
    with pytest.raises(demur.InvalidInput) as raised:
        demur.aggregate(table)
    [note] = raised.value.__notes__
    keywords = eval(f"dict({note.splitlines()[2]})")
    assert demur.aggregate(table, **keywords).labels == VOTED


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("My pets,,\ntask,worker,label\na,w,cat\na,v,cat\nb,w,dog\nb,v,dog\n", {"header": 2}),
        ("task,label\nTask?,Pet?\na,cat\na,cat\nb,dog\nb,dog\n", {"header": [1, 2]}),
        ("a,cat,cat\nb,dog,dog\n", {"header": False, "task": 1, "worker": range(2, 4)}),
        ('task,"Lee, A",Bo\na,cat,cat\nb,dog,dog\n', {"worker": ["Lee, A", "Bo"]}),
        ("d,s,pet\n1,x,cat\n1,x,cat\n1,y,dog\n1,y,dog\n", {"task": ("d", "s")}),
        ("task,cat,dog\na,2,0\nb,0,2\n", {"counts": pd.Index(["cat", "dog"])}),
        ("task,cat,dog\na,1,0\na,1,0\nb,0,1\nb,0,1\n", {"one_hot": ["cat", "dog"]}),
    ],
)
def test_rows_and_columns_are_given_as_numbers_and_lists(tmp_path, text, options):
    (tmp_path / "pets.csv").write_text(text)
    found = labels(tmp_path / "pets.csv", **options)
    assert [row[1:] for row in found] == [("cat", 2), ("dog", 2)]


def test_a_folder_is_one_crowd(tmp_path):
    for worker in ("ann", "bo"):
        (tmp_path / worker).mkdir()
        (tmp_path / worker / "labels.csv").write_text("task,label\na,cat\nb,dog\n")
    assert labels(tmp_path, worker_from_folder=True) == [("a", "cat", 2), ("b", "dog", 2)]


def test_rows_that_are_left_out_raise_a_warning():
    with pytest.warns(UserWarning, match="Left out 2: no answer"):
        demur.aggregate(ROWS, empty="not-asked")


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ([], {}, "no records"),
        (FRAME.head(0), {}, "no rows"),
        (42, {}, "not this int"),
        ([("t", "w", "cat"), ("t",)], {}, "row 1"),
        ([("t", "w", "cow")], {"scheme": PETS}, 'row 0: "cow" is not an answer'),
        ([(None, "w", "cat")], {}, "the task is empty"),
        (pd.DataFrame(ROWS), {}, "numbers for names"),
        (ROWS, {"method": "vote"}, "vote"),
        (ROWS, {"guard": "no"}, "True or False"),
        (ROWS, {"scheme": {"classes": ["cat"]}}, "classes"),
        (ROWS, {"gold": {"7": "cow"}}, '"cow" is not a class'),
        (ROWS, {"gold": {"8": "cat"}}, "Use the same ids"),
    ],
)
def test_bad_input_raises_one_kind_of_error(table, options, message):
    with pytest.raises(demur.InvalidInput, match=message):
        demur.aggregate(table, **options)


def test_a_misspelt_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="'skips'"):
        demur.aggregate(ROWS, skips=["?"])


def test_the_library_loads_no_server_and_no_frame_library():
    code = "import demur, sys; demur.aggregate([('t', 'w', 'cat')]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    heavy = {"numpy", "fastapi", "sqlalchemy", "pandas", "polars"}
    assert heavy.intersection(done.stdout.split()) == {"numpy"}
