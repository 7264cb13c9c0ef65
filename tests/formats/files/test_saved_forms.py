"""However a table was saved, it gives the responses of the clean one."""

import codecs
import csv
import gzip
import io
import json
import zipfile

import openpyxl
import pandas as pd
import pytest

from tests.support.files import PETS, as_csv, as_jsonl, read, refusal

HEADER = ["task", "worker", "label"]
ROWS = [
    ["007", "Zoë", "cat"],
    ["007", "NA", "dog"],
    ["7", "Zoë", ""],
    ["7", "NA", "dog"],
    ["café, 1", "NA", "cat"],
]
EXPECTED = [
    ("007", "NA", "dog"),
    ("007", "Zoë", "cat"),
    ("7", "NA", "dog"),
    ("7", "Zoë", "skip"),
    ("café, 1", "NA", "cat"),
]
TABLE = [HEADER, *ROWS]
CLEAN = as_csv(TABLE)
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
FRAME = pd.DataFrame(RECORDS).replace("", None)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big end first": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "semicolons": as_csv(TABLE, delimiter=";"),
    "tabs": as_csv(TABLE, delimiter="\t"),
    "bars": as_csv(TABLE, delimiter="|"),
    "Excel's Unicode text": as_csv(TABLE, delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "sep= line": "sep=;\n" + as_csv(TABLE, delimiter=";"),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.rstrip(),
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n"),
    "rows of separators": CLEAN.replace("\n", "\n,,\n"),
    "a title": "Pet photos\n\n" + CLEAN,
    "a padded title": "Pet photos,,\nExported,1 May,\n,,\n" + CLEAN,
    "empty last columns": CLEAN.replace("\n", ",,\n"),
    "the header again": CLEAN + as_csv([HEADER]),
    "everything quoted": as_csv(TABLE, quoting=csv.QUOTE_ALL),
    "upper-case header": as_csv([[name.upper() for name in HEADER], *ROWS]),
    "spaces round cells": as_csv([[f" {cell} " for cell in row] for row in TABLE], delimiter=";"),
    "answers in another case": CLEAN.replace("NA,dog", "NA,DOG", 1).replace("ë,cat", "ë, Cat "),
    "annotator and item": as_csv([["item", "annotator", "answer"], *ROWS]),
    "WorkerId": as_csv([["Task ID", "WorkerId", "Label"], *ROWS]),
    "performer": as_csv([["task", "performer", "label"], *ROWS]),
    "columns in another order": as_csv([row[::-1] for row in TABLE]),
    "pandas' index": FRAME.to_csv(),
    "JSON": json.dumps(RECORDS, indent=2),
    "JSON in UTF-16": json.dumps(RECORDS, ensure_ascii=False).encode("utf-16"),
    "JSON in a wrapper": json.dumps({"items": RECORDS, "next": None}),
    "JSON Lines": as_jsonl(RECORDS).replace("\n", "\r\n\r\n"),
    **{f"pandas' {o} JSON": FRAME.to_json(orient=o) for o in ("columns", "split", "records")},
    "Excel": workbook(answers=TABLE),
    "Excel with a title": workbook(notes=[["To do"]], answers=[["Pet photos"], [], *TABLE]),
    "Parquet": FRAME.to_parquet(),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of JSON Lines": gzip.compress(as_jsonl(RECORDS).encode()),
    "zip": zipped(**{"a.csv": CLEAN, "__MACOSX/._a.csv": b"\0\5"}),
}


@pytest.mark.parametrize("scheme", [None, PETS], ids=["no scheme", "scheme"])
@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_responses(form, scheme):
    found = read(FORMS[form], scheme)
    assert (found.responses, found.classes) == (EXPECTED, ["cat", "dog"])
    assert (found.input.rows, found.left_out) == (len(ROWS), {})


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("Windows-1252", "read as Windows-1252"),
        ("a title", 'passed over, starting with "Pet photos"'),
        ("annotator and item", 'Took the column "annotator" as the worker'),
        ("spaces round cells", "Spaces round task and worker ids were removed"),
    ],
)
def test_what_was_assumed_is_said(form, note):
    assert note in read(FORMS[form]).notes


def test_another_code_page_can_be_named():
    content = "task,worker,label\nt1,Łucja,cat\n".encode("cp1250")
    assert read(content, encoding="cp1250").responses == [("t1", "Łucja", "cat")]


def test_a_whole_number_is_the_same_answer_with_a_point():
    found = read("task,worker,label\na,w1,1.0\na,w2,1\nb,w1,0.0\nb,w2,2\n")
    assert (found.answers, found.classes) == (["1", "1", "0", "2"], ["0", "1", "2"])


def test_typed_cells_are_read_as_their_text():
    rows = [HEADER, [1, 20, True], [1.0, 21, False], [2.5, 20, None]]
    assert read(workbook(answers=rows)).responses == [
        ("1", "20", "true"),
        ("1", "21", "false"),
        ("2.5", "20", "skip"),
    ]


def test_a_large_json_number_keeps_its_digits():
    assert read(as_jsonl([{"task": 2**63 + 1, "label": "cat"}])).tasks == [str(2**63 + 1)]


def test_two_sheets_of_answers_need_a_choice():
    book = workbook(May=TABLE, June=[HEADER, ["t", "w", "dog"]])
    assert "May, June. Pick one with --sheet" in refusal(book)
    assert read(book, sheet="june").responses == [("t", "w", "dog")]


def test_each_sheet_can_be_a_worker():
    head = ["id", "label"]
    book = workbook(Guide=[["Pick a pet"]], Ann=[head, [7, "cat"]], Bo=[head, [7, "dog"]])
    assert "pass --worker sheet." in refusal(book)
    assert read(book, worker="sheet").responses == [("7", "Ann", "cat"), ("7", "Bo", "dog")]


def test_each_file_in_a_zip_can_be_a_worker():
    archive = zipped(**{"ann.csv": "task,label\nt,cat\n", "bo.csv": "task,label\nt,dog\n"})
    found = read(archive, worker_from_file=True)
    assert found.responses == [("t", "ann", "cat"), ("t", "bo", "dog")]
