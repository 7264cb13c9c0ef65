"""Results in a notebook: frames in the caller's types, the HTML view and the plot."""

import datetime
import uuid

import matplotlib as mpl
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import demur

mpl.use("agg")

TASKS, WORKERS, LABELS = [7, 7, 7, 30, 30, 30, 2], [1, 2, 3, 1, 2, 3, 1], [0, 0, 5, 5, 5, 9, 9]
COLUMNS = {"image": TASKS, "annotator": WORKERS, "label": LABELS}


def test_a_pandas_frame_joins_back_under_its_own_names():
    answers = pd.DataFrame(COLUMNS)
    frames = demur.aggregate(answers, method="majority").frames
    joined = answers.merge(frames.labels, on="image", suffixes=("", "_crowd"))
    assert joined["label_crowd"].tolist() == [0, 0, 0, 5, 5, 5, 9]
    chances = frames.probabilities.set_index("image")
    assert chances.idxmax(axis=1).to_dict() == {7: 0, 30: 5, 2: 9}
    workers = frames.workers.set_index("annotator")
    assert answers["annotator"].map(workers["responses"]).tolist() == [3, 2, 2, 3, 2, 2, 3]


def test_the_old_frames_are_still_text():
    result = demur.aggregate(pd.DataFrame(COLUMNS), method="majority")
    assert result.to_pandas()[["task", "label"]].to_numpy().tolist()[0] == ["7", "0"]
    assert len(result["7"]) == 6


@pytest.mark.parametrize(
    "ids",
    [
        pd.Series(TASKS, dtype="uint8"),
        pd.Series(TASKS, dtype="Int32"),
        pd.Series(TASKS, dtype="float32") / 4,
        pd.Series(TASKS, dtype="category"),
        pd.Series([f" {task:03}" for task in TASKS]),
        pd.Series(map(str, TASKS), dtype=pd.ArrowDtype(pa.string_view())),
        pd.to_datetime(pd.Series(TASKS), unit="D", utc=True),
        pd.Series([uuid.UUID(int=task) for task in TASKS]),
        pd.Series([datetime.date(2020, 1, task) for task in TASKS]),
    ],
    ids=lambda ids: str(ids.dtype),
)
def test_ids_keep_their_type_and_their_value(ids):
    labels = demur.aggregate(pd.DataFrame(COLUMNS | {"image": ids})).frames.labels
    assert labels["image"].dtype == ids.dtype
    assert labels["image"].tolist() == [ids[0], ids[3], ids[6]]


@pytest.mark.parametrize("kind", [pl.DataFrame, pl.LazyFrame, pa.table])
def test_polars_and_arrow_get_their_own_back(kind):
    labels = demur.aggregate(kind(COLUMNS), method="majority").frames.labels
    assert type(labels) is (pa.Table if kind is pa.table else pl.DataFrame)
    assert pl.DataFrame(labels).select("image", "label").rows() == [(7, 0), (30, 5), (2, 9)]


def test_string_views_are_read_from_arrow_and_from_parquet(tmp_path):
    table = pa.table({n: pa.array(map(str, v), pa.string_view()) for n, v in COLUMNS.items()})
    pq.write_table(table, tmp_path / "views.parquet")
    for given in (table, tmp_path / "views.parquet", table.to_pandas(types_mapper=pd.ArrowDtype)):
        assert demur.aggregate(given, method="majority").labels == ("0", "5", "9")
    assert demur.aggregate(table).frames.labels["image"].type == pa.string_view()


def test_rows_a_grid_and_an_index_join_back_too():
    rows = list(zip(TASKS, WORKERS, [label > 0 for label in LABELS], strict=True))
    labels = demur.aggregate(rows, method="majority").frames.labels
    assert labels[["task", "label"]].to_numpy().tolist() == [[7, False], [30, True], [2, True]]

    grid = pd.DataFrame(COLUMNS).pivot(index="image", columns="annotator", values="label")
    frames = demur.aggregate(grid, method="majority", format="by-worker").frames
    assert frames.labels.set_index("image")["label"].to_dict() == {2: 9, 7: 0, 30: 5}
    assert sorted(frames.workers["worker"]) == [1, 2, 3]


def test_a_task_without_answers_has_a_missing_label_and_whole_numbers_stay_whole():
    answers = pd.DataFrame(COLUMNS | {"label": pd.array([*LABELS[:-1], None], "Int64")})
    labels = demur.aggregate(answers, method="majority").frames.labels["label"]
    assert (labels.tolist(), labels.dtype) == ([0, 5, pd.NA], "Int64")


def test_frames_do_not_follow_later_changes_to_the_answers():
    answers = pd.DataFrame(COLUMNS)
    result = demur.aggregate(answers)
    answers.loc[:, "image"] = 0
    assert result.frames.labels["image"].tolist() == [7, 30, 2]


def test_parts_have_typed_columns_and_named_chances():
    tags = [np.array(ticks, dtype=object) for ticks in (["a", "b"], ["c", "b"], [])]
    answers = pd.DataFrame({"task": [1, 2, 3], "worker": 0, "stars": [1, 2, 3], "tags": tags})
    frames = demur.aggregate(answers, method="majority", per_microtask=True, ordered=True).frames
    assert frames.labels["label.stars"].tolist() == [1, 2, 3]
    assert frames.labels["label.tags"].tolist() == ["a|b", "b|c", ""]
    assert (frames.probabilities["tags.b"] > 0.5).tolist() == [True, True, False]


def test_the_html_view_shows_labels_and_keeps_markup_as_text():
    markup = "<img src=x onerror=alert(1)>"
    html = demur.aggregate(
        [(f"t{i}", "w", markup if i else "cat") for i in range(25)]
    )._repr_html_()
    assert ("<img" in html, "&lt;img" in html) == (False, True)
    assert ("25 tasks" in html, "And 15 more" in html, html.count("<tr>")) == (True, True, 11)


@pytest.mark.parametrize(
    ("worker", "shares"),
    [
        (None, [[2 / 3, 1 / 3, 0], [0, 2 / 3, 1 / 3], [0, 0, 1]]),
        (3, [[0, 1, 0], [0, 0, 1], [0] * 3]),
    ],
)
def test_the_plot_shows_answers_against_labels(worker, shares):
    ax = demur.aggregate(pd.DataFrame(COLUMNS), method="majority").plot_confusion(worker)
    np.testing.assert_allclose(ax.images[0].get_array(), shares)
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["0", "5", "9"]


def test_the_plot_keeps_dollars_as_text_and_names_what_is_missing():
    result = demur.aggregate([("a", "w", r"$\frac{$"), ("b", "w", "$$")])
    result.plot_confusion().figure.canvas.draw()
    with pytest.raises(demur.InvalidInput, match='There is no worker "x"'):
        result.plot_confusion("x")
