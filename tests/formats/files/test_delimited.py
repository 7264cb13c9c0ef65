import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from demur.formats.files import delimited
from demur.formats.files.spans import find_spans
from tests.support.files import PETS, as_csv, read, refusal

HEADER = "task,worker,label\n"


@given(st.text('ab,"\n\r é', max_size=24), st.integers(1, 3))
def test_the_quick_way_agrees_with_the_csv_module_or_gives_up(text, width):
    for candidate in (text, as_csv([[text[:3]] * width, [text[3:]] * width])):
        if spans := find_spans(candidate, ",", width):
            rows = zip(*(spans.column(at).tolist() for at in range(width)), strict=True)
            lines = io.StringIO(candidate or "\n", newline="")
            expected = [row or [""] for row in csv.reader(lines, skipinitialspace=True)]
            assert list(map(list, rows)) == expected


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("prefix", ["", "é" * 4, "x" * 120, "x" * 130])
def test_the_quick_way_tells_thousands_of_cells_apart(prefix, quoting):
    rows = [[f"{prefix}{n * n % 4999}", "ab"[: n % 3]] for n in range(6_000)]
    spans = find_spans(as_csv(rows, quoting=quoting), ",", 2)
    assert [spans.column(at).tolist() for at in (0, 1)] == list(map(list, zip(*rows, strict=True)))


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 16)
    monkeypatch.setattr(delimited, "LARGE_BLOCK_CHARACTERS", 64)


@pytest.mark.usefixtures("small_blocks")
def test_rows_survive_the_edges_of_blocks():
    tasks = [f'line\n"{n}"' if n % 7 == 0 else f"t{n}" for n in range(200)]
    rows = [(task, f"w{n % 3}", ("cat", "dog")[n % 2]) for n, task in enumerate(tasks)]
    found = read(HEADER + as_csv(rows))
    assert (found.tasks, found.responses) == (tasks, sorted(rows))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_an_error_names_the_line_that_an_editor_shows(end):
    text = "Title\n" + HEADER + '"two\nlines",w,cat\n\n' + "t,w,cat\n" * 30 + "t,w,cow\n"
    assert refusal(text.replace("\n", end), PETS).startswith('answers.csv, line 36: "cow"')


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("t1,w1\n", "line 3: the header has 3 cells, and this row has 2"),
        ("t1,w1,cat,dog\n", "line 3: the header has 3 cells, and this row has 4"),
        ('"t1,w1,cat\nt2,w1,dog\n', "line 3: a quote is opened and not closed"),
        (",w1,cat\n", "line 3: the task is empty"),
        ("t" * 513 + ",w1,cat\n", "line 3: the task"),
        ("t\0,w1,cat\n", "line 3: it holds a NUL"),
    ],
)
def test_a_broken_row_is_refused_and_never_read_as_a_skip(rows, message):
    assert message in refusal(HEADER + "t0,w1,dog\n" + rows)


def test_a_cell_may_be_longer_than_the_csv_modules_limit():
    text = as_csv([{"task": "t", "label": "cat", "comment": "a, b" * 50_000}])
    assert read(text).responses == [("t", None, "cat")]


def test_quotes_are_text_in_a_tab_separated_file_that_quotes_nothing():
    texts = ['"never closed', 'closed much later"', '"Well" she said', '"the end']
    content = "task\tlabel\n" + "".join(f"{text}\tcat\n" for text in texts)
    assert read(content).tasks == texts
