"""Whatever is read gives a result or a clear error, and an import agrees with `aggregate`."""

import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from demur.core.errors import InvalidInput
from demur.core.ids import as_id
from tests.formats.files.test_saved_forms import FORMS
from tests.formats.platforms import (
    test_appen,
    test_argilla,
    test_doccano,
    test_label_studio,
    test_labelbox,
    test_mturk,
    test_potato,
    test_prodigy,
    test_sagemaker,
    test_toloka,
    test_zooniverse,
)
from tests.formats.tables.test_plain import LONG, WIDE
from tests.support.files import PETS, STOPS, as_csv, as_jsonl, read, stream

_ANNOTATION = test_label_studio.annotation(1, {"id": 3}, test_label_studio.CAT, ground_truth=True)
_CHOICE = test_prodigy.example("accept", options=test_prodigy.OPTIONS, accept=[1])
_PACKED = {"Answer.taskAnswers": '[{"q": {"yes": true, "no": false}}]'}
_COMBO = {"task": "T2", "value": [test_zooniverse.answer("T1", ["a"])]}

RECORDS = {
    "label-studio": json.loads(test_label_studio.export([_ANNOTATION])),
    "json-min": test_label_studio.FLAT,
    "prodigy": [test_prodigy.example("reject", label="BIG"), _CHOICE],
    "argilla": test_argilla.FLAT,
    "doccano": test_doccano.examples(["cat"], ["dog"]),
    "repeater": test_label_studio.repeated(["cat", "dog"], ["dog"]),
    "potato": test_potato.EXPORT,
    "labelbox": test_labelbox.ROWS,
    "sagemaker": test_sagemaker.REQUEST,
    "demur": [{"task": "t", "worker": "w", "id": "1", "at": None, "answers": {"label": "cat"}}],
    "table": [{"task": "t", "worker": "w", "label": "cat", "text": "purr"}],
}
TABLES = {
    "wide": WIDE,
    "long": LONG,
    "by-worker": "image,ann,bo\na,cat,dog\nb,,dog\n",
    "label-studio": test_label_studio.FLAT_CSV,
    "mturk": test_mturk.batch(("H", "W", test_mturk.bundle("Yes", "No", "No") | _PACKED)),
    "toloka": test_toloka.assignments(*test_toloka.PAGE, delimiter=","),
    "appen": test_appen.report(*test_appen.CROWD),
    "potato": "user,instance_id,pet:::cat,pet:::dog\nann,a,1,\nbo,a,,2\n",
    "zooniverse": test_zooniverse.export((1, "ann", [test_zooniverse.YES, _COMBO])),
}
FILES = [
    *(form if isinstance(form, bytes) else form.encode() for form in FORMS.values()),
    *(as_jsonl(records).encode() for records in RECORDS.values()),
    *(table.encode() for table in TABLES.values()),
]

WORDS = st.sampled_from(
    [
        "",
        " ",
        "cat",
        "yes",
        "skip",
        "1.0",
        "task",
        "id",
        "\0",
        "\ud800",
        "a\nb",
        "[",
        '["',
        "é" * 300,
    ]
)
VALUES = st.recursive(
    WORDS | st.sampled_from([None, True, 0, -1, 1.5, 10**30, float("inf")]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=3,
)
SCHEMES = st.sampled_from([None, PETS, STOPS])
OPTIONS = st.sampled_from(
    [
        *[{}] * 4,
        {"empty": "not-asked", "keep_rejected": True},
        {"trim_task": True, "worker_from_file": True},
        {"task": "text"},
        {"header": "none"},
        {"votes": "label"},
        {"counts": "2..3"},
        {"one_hot": "2..3"},
        {"microtask": ("pet=label",)},
        *({"format": name} for name in ("long", "by-worker", "mturk", "prodigy", "zooniverse")),
    ]
)


def outcome(function, *arguments, **options):
    try:
        return function(*arguments, **options)
    except InvalidInput as error:
        message, offers = str(error), getattr(error, "offers", ())
    assert message.startswith("answers.csv")
    # Each offer takes two lines, under a heading. No other line break may come from the file.
    breaks = 2 * len(offers) + len({offer.is_guess for offer in offers})
    assert message.replace("\n", "", breaks).isprintable()
    return None


def check(content, scheme, options):
    loaded = outcome(read, content, scheme, **options)
    streamed = outcome(stream, content, scheme, **options)
    assert (loaded is None) == (streamed is None)
    if loaded:
        chunks, report = streamed
        assert (report.rows, report.left_out) == (loaded.input.rows, loaded.left_out)
        assert report.responses == loaded.input.responses > 0
        named = {task.id for chunk in chunks for task in chunk.tasks}
        assert named.union(*(chunk.batch.tasks for chunk in chunks)) == set(loaded.tasks)
        assert [as_id(task, "task") for task in loaded.tasks] == loaded.tasks
        "".join((*report.notes, *report.left_out, *loaded.classes)).encode()


def changed(draw, value):
    """The JSON value, with one part of it replaced or removed."""
    if isinstance(value, str) and value.startswith(('[{"', '{"')):
        return json.dumps(changed(draw, json.loads(value)))
    if not value or not isinstance(value, dict | list) or draw(st.integers(0, 7)) == 7:
        return draw(VALUES)
    value = value.copy()
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    if draw(st.integers(0, 7)) == 7:
        del value[key]
    else:
        value[key] = changed(draw, value[key])
    return value


@given(st.binary() | st.text('ab1,;\t"\n\r[]{}: ').map(str.encode), SCHEMES, OPTIONS)
def test_any_bytes(content, scheme, options):
    check(content, scheme, options)
    check(b"task,worker,label\n" + content, scheme, options)


@pytest.mark.parametrize("third", range(3))
@given(st.data(), SCHEMES, OPTIONS)
def test_a_damaged_file(third, data, scheme, options):
    content = data.draw(st.sampled_from(FILES[third::3]))
    start = data.draw(st.integers(0, len(content)))
    end = start + data.draw(st.sampled_from([0, 1, 8, len(content)]))
    check(content[:start] + data.draw(st.binary(max_size=2)) + content[end:], scheme, options)


@pytest.mark.parametrize("format", RECORDS)
@given(st.data(), SCHEMES, OPTIONS)
def test_records_with_any_value_anywhere(format, data, scheme, options):
    check(json.dumps(changed(data.draw, RECORDS[format])), scheme, options)


@pytest.mark.parametrize("format", TABLES)
@given(st.data(), SCHEMES, OPTIONS)
def test_a_table_with_any_text_in_any_cell(format, data, scheme, options):
    rows = list(csv.reader(io.StringIO(TABLES[format])))
    for _ in range(data.draw(st.integers(1, 2))):
        row = data.draw(st.sampled_from(rows))
        at = data.draw(st.integers(0, len(row) - 1))
        cell = changed(data.draw, row[at])
        row[at] = cell if isinstance(cell, str) else json.dumps(cell)
    check(as_csv(rows).encode(errors="surrogatepass"), scheme, options)
