import csv
import io
import json
import sys
from datetime import UTC, datetime

import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from demur.core.errors import InvalidInput
from demur.formats.output.formula_escape import neutralise, restore
from demur.formats.output.writing import format_of, write_rows

AWKWARD = st.text("'=+-@\t\r\n ,;\"1.ae")
NOON = datetime(2024, 5, 1, 12, tzinfo=UTC)
COLUMNS = {"task": str, "n": int, "share": float, "ok": bool, "at": datetime, "data": dict}
FULL = {"task": "007", "n": -3, "share": 0.25, "ok": True, "at": NOON, "data": {"é": [1]}}
PAGES = [[FULL], [], [{"task": "=A1", "share": float("nan")}]]


def written(format, columns=COLUMNS, pages=PAGES):
    return b"".join(write_rows(format, columns, pages))


@pytest.mark.parametrize("text", ["=A1", "+A1", "-1+1", "@SUM(1)", "\t=A1", " =A1", "'=A1", "-"])
def test_a_formula_gets_an_apostrophe(text):
    assert neutralise(text) == "'" + text


@pytest.mark.parametrize("text", ["-1080010644", "+1.5", "-1e-05", "007", "'tis", "a=b", ""])
def test_numbers_and_plain_text_are_untouched(text):
    assert neutralise(text) == text


@given(st.lists(AWKWARD, min_size=1))
def test_any_text_survives_csv_and_restore(texts):
    data = written("csv", {"a": str, "b": int}, [[{"a": text} for text in texts]])
    rows = list(csv.reader(io.StringIO(data.decode(), newline="")))
    assert [restore(row[0]) for row in rows[1:]] == texts


def test_csv_holds_each_type():
    assert written("csv").decode().splitlines() == [
        "task,n,share,ok,at,data",
        '007,-3,0.25,true,2024-05-01T12:00:00Z,"{""é"":[1]}"',
        "'=A1,,,,,",
    ]


def test_json_lines_hold_each_type_and_no_escape():
    first, second = map(json.loads, written("jsonl").splitlines())
    assert first == FULL | {"at": "2024-05-01T12:00:00Z"}
    assert second == dict.fromkeys(COLUMNS) | {"task": "=A1"}


def test_parquet_holds_each_type():
    first, second = pq.read_table(io.BytesIO(written("parquet"))).to_pylist()
    assert first == FULL | {"data": '{"é":[1]}'}
    assert second == dict.fromkeys(COLUMNS) | {"task": "=A1"}


def test_parquet_without_rows_still_has_its_columns():
    assert pq.read_table(io.BytesIO(written("parquet", pages=[]))).column_names == list(COLUMNS)


@pytest.mark.parametrize("format", ["csv", "jsonl", "parquet"])
def test_a_page_is_written_before_the_rest_are_read(format):
    pages = iter([[FULL]] * 5)
    next(part for part in write_rows(format, COLUMNS, pages) if b"007" in part)
    assert len(list(pages)) == 4


def test_missing_pyarrow_is_refused_before_streaming(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InvalidInput, match=r"demur\[parquet\]"):
        write_rows("parquet", COLUMNS, PAGES)


def test_an_unknown_extension_lists_the_known_ones():
    assert format_of("a.b.JSONL") == "jsonl"
    with pytest.raises(InvalidInput, match=r"\.csv, \.jsonl or \.parquet"):
        format_of("labels.xls")
