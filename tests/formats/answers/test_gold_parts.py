import io
import re

import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput
from demur.formats.answers.gold import gold_by_task, known_rows
from demur.formats.files.opening import open_content
from demur.formats.files.source import Source
from demur.formats.options import ReadOptions

SCHEME = parse_scheme(
    {
        "microtasks": [
            {"id": "spam"},
            {"id": "status", "options": ["1", "2", "3"], "when": {"spam": "no"}},
            {"id": "tags", "options": ["food", "price"], "multiple": True, "when": {"spam": "no"}},
        ]
    }
)


def rows(text, keep_blank=False, scheme=SCHEME):
    content = open_content(Source("gold.csv", io.BytesIO(text.encode())), ReadOptions())
    return known_rows(content, scheme, ReadOptions(), keep_blank)


@pytest.mark.parametrize(
    "text",
    [
        "task,spam,status,tags\nt,no,3,price\n",
        "image,Spam,status,food,price\nt,FALSE,3.0,0,1\n",
        "task,spam,status,tags.food,tags.price\nt,no,3,no,yes\n",
        "task,label,status,label.spam,label.status,label.tags,label.tags.food,label.tags.price\n"
        "t,ignored,decided,no,3,price,no,yes\n",
        "task,label\nt,spam=no; status=3; tags=price\n",
        '{"task": "t", "spam": false, "status": 3, "tags": ["price"]}\n',
        '{"task": "t", "gold_parts": {"spam": "no", "status": "3", "tags": ["price"]}}\n',
    ],
)
def test_every_layout_gives_the_same_answers(text):
    [row] = rows(text)
    assert (row.task, row.codes, row.label) == ("t", (0, 2, 0, 1), "spam=no; status=3; tags=price")
    assert not row.source.notes


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("task,spam,tags\nt,no,\n", (0, -1, -1, -1)),
        ("task,spam,tags\nt,no,[]\n", (0, -1, 0, 0)),
        ("task,label\nt,spam=no; tags=\n", (0, -1, 0, 0)),
        ("task,spam,tags\nt,don't know,food|price\n", (-1, -1, 1, 1)),
        ("task,tags,tags.food,tags.price\nt,food,yes,\n", (-1, -1, 1, -1)),
        ("task,spam,food,price\nt,yes,no,no\n", (1, -1, -1, -1)),
    ],
)
def test_what_is_blank_or_never_asked_is_not_known(text, codes):
    assert [row.codes for row in rows(text)] == [codes]


def test_a_blank_row_is_kept_only_as_a_verdict():
    text = "task,spam\nt,\n"
    assert (rows(text), [row.label for row in rows(text, keep_blank=True)]) == ([], [""])


def test_the_label_of_a_lone_microtask_is_its_answer():
    scheme = parse_scheme({"microtasks": [{"id": "tags", "options": ["a", "b"], "multiple": True}]})
    assert [row.codes for row in rows("task,label\nt,b\n", scheme=scheme)] == [(0, 1)]


def test_a_misspelt_column_is_pointed_out():
    [row] = rows("task,spam,tagz\nt,no,food\n")
    assert list(row.source.notes) == ["Columns not read: tagz."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("task,status\nt,1\nu,4\n", 'gold.csv, line 3: "4" is not an answer to "status"'),
        ("task,tags\nt,food|wine\n", 'line 2: "wine" is not an option of "tags"'),
        ("task,spam,status\nt,yes,1\n", '"status" is asked only when "spam" is no'),
        ("task,tags,tags.food\nt,price,yes\n", '"tags.food" is both "yes" and "no"'),
        ("task,label\nt,cat\n", '"cat" does not say which microtask it answers'),
        ('{"task": "t", "parts": {"spma": "no"}}\n', '"spma" is not a microtask'),
        ("task,colour\nt,red\n", "a column for any of the microtasks (spam, status, tags)"),
        ("task,food,price\nt,yes,no\nt,yes,\n", 'line 3: the task "t" is both'),
    ],
)
def test_a_mistake_is_named_with_its_line(text, message):
    with pytest.raises(InvalidInput, match=re.escape(message)):
        gold_by_task(rows(text), ())
