"""Responses and workers as files."""

import csv
import io
import json

import pyarrow.parquet
import pytest

from demur.service import exports
from tests.support.api import Project, response
from tests.support.imports import counts, imported

FORMATS = ["csv", "jsonl", "parquet"]
SCHEME = {
    "classes": ["skip", "=1+1", "007"],
    "microtasks": [
        {"id": "label", "options": ["skip", "=1+1", "007"]},
        {"id": " is it, odd? ", "yes": ["007"]},
    ],
}
RESPONSES = [
    response("007", "-5", "skip", None, id="a", at="2026-03-01T12:30:00.123456+05:30"),
    response("007", None, None, True, id="=cmd|' /C calc'!A0"),
    response("7", "@asha", "=1+1", False),
    response(' two\r\nlines, "quoted" ', "'=A1", "007", "skip", at="2026-03-01T00:00:00Z"),
    {"task": "NA", "worker": "कल", "answers": {"label": None}},
    {"task": "1.0", "worker": "null", "answers": {"label": "007"}},
    response("7", None, "007", True),
    response("7", None, "007", True),
]


def rows_of(reply, format):
    if format == "csv":
        return list(csv.DictReader(io.StringIO(reply.text, newline="")))
    if format == "jsonl":
        return list(map(json.loads, reply.text.splitlines()))
    return pyarrow.parquet.read_table(io.BytesIO(reply.content)).to_pylist()


def whole(project):
    rows = [found | {"received_at": None} for found in project.all("/responses")]
    return [row | {"id": None} if str(row["id"]).startswith("import:") else row for row in rows]


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(exports, "_ROWS_AT_ONCE", 3)


@pytest.mark.parametrize("format", FORMATS)
def test_responses_survive_export_and_import_whole(api, format):
    source, copy = Project(api, SCHEME), Project(api, SCHEME)
    source.send(*RESPONSES)
    file = source.get("/responses", format=format).content
    assert counts(imported(copy, file)) == (len(RESPONSES), 0, 0)
    assert whole(copy) == whole(source)
    for project in (source, copy):
        own = project.get("/responses", format=format).content
        assert counts(imported(project, own)) == (0, 0, len(RESPONSES))
    assert whole(copy) == whole(source)


def test_anonymous_rows_are_new_unless_the_project_holds_them_all(sqlite_api):
    project, vote = Project(sqlite_api), response("t", None, 1, 1)
    project.send(vote)
    assert counts(imported(project, json.dumps([vote, vote]))) == (2, 0, 0)


def test_a_spreadsheet_finds_no_formula_and_numbers_stay_numbers(sqlite_api):
    project = Project(sqlite_api, SCHEME)
    project.send(*RESPONSES)
    for path in ("/responses", "/workers"):
        rows = rows_of(project.get(path, format="csv"), "csv")
        cells = {cell for row in rows for cell in row.values()}
        assert {cell for cell in cells if cell.startswith(tuple("=+-@"))} == {"-5"}


@pytest.mark.parametrize("format", FORMATS)
def test_a_download_is_the_whole_list_or_what_a_filter_picks(sqlite_api, format):
    project = Project(sqlite_api)
    project.send(*(response(t, f"w{w}", 1, w % 2 or None) for t in "ab" for w in range(7)))
    reply = project.get("/workers", format=format, limit=1)
    assert f"{project.id}-workers.{format}" in reply.headers["Content-Disposition"]
    listed = [(w["worker"], 2, w["skip_rate"]) for w in project.all("/workers")]
    rows = rows_of(reply, format)
    assert [(r["worker"], int(r["responses"]), float(r["skip_rate"])) for r in rows] == listed
    picked = rows_of(project.get("/responses", format=format, task="b"), format)
    assert [row["task"] for row in picked] == ["b"] * 7


@pytest.mark.parametrize("format", FORMATS)
def test_an_empty_list_is_an_empty_file(sqlite_api, format):
    for path in ("/responses", "/workers"):
        reply = Project(sqlite_api).get(path, format=format)
        assert (reply.status_code, rows_of(reply, format)) == (200, [])
