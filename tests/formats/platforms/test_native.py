from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from demur.core.data.scheme import NOT_ASKED, SKIP
from demur.core.data.scheme_spec import parse_scheme
from demur.formats.output.writing import write_rows
from demur.formats.platforms.native import OBJECT_COLUMNS, flatten, response_columns
from tests.support.files import STOPS, as_jsonl, read, refusal, stream

OPTIONS = ["skip", "=A1", "1.0", "1", " x"]
SCHEME = {
    "classes": list("abcde"),
    "microtasks": [
        {"id": "kind", "options": {o: [c] for o, c in zip(OPTIONS, "abcde", strict=True)}},
        {"id": "first", "yes": ["a"]},
    ],
}
CODES = {
    "kind": {option: code for code, option in enumerate(OPTIONS)},
    "first": {"no": 0, "yes": 1},
}
IDS = st.text("'=-@\t\r\n ,;\"07é", min_size=1, max_size=4).filter(str.strip)
RESPONSES = st.fixed_dictionaries(
    {
        "task": IDS,
        "worker": st.none() | IDS,
        "id": st.none() | IDS,
        "at": st.none() | st.datetimes(datetime(2000, 1, 1), timezones=st.just(UTC)),
        "answers": st.fixed_dictionaries(
            {}, optional={id: st.sampled_from([None, *codes]) for id, codes in CODES.items()}
        ),
    }
)


def exported(format, responses):
    scheme = parse_scheme(SCHEME)
    if format == "jsonl":
        return b"".join(write_rows(format, OBJECT_COLUMNS, [responses]))
    rows = [flatten(scheme, response) for response in responses]
    return b"".join(write_rows(format, response_columns(scheme), [rows]))


@pytest.mark.parametrize("format", ["csv", "jsonl", "parquet"])
@given(st.lists(RESPONSES, min_size=1, max_size=4))
@settings(max_examples=40)
def test_responses_survive_export_and_import_whole(format, responses):
    (chunk,), _ = stream(exported(format, responses), SCHEME)
    batch = chunk.batch
    found = {"task": batch.tasks, "worker": batch.workers, "id": batch.ids, "at": batch.times}
    assert found == {name: [response[name] for response in responses] for name in found}
    assert batch.answers.tolist() == [
        [
            codes.get(answers[id], SKIP) if id in answers else NOT_ASKED
            for id, codes in CODES.items()
        ]
        for answers in (response["answers"] for response in responses)
    ]


def test_the_body_of_a_request_is_a_file_too():
    responses = [
        {"task": 1, "worker": "w", "answers": [None, 1]},
        {"task": "2", "answers": {"voiced": False}},
    ]
    assert read(as_jsonl(responses), STOPS).responses == [
        ("1", "w", "skip", "yes"),
        ("2", None, None, "no"),
    ]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"answers": [1]}, '"answers" lists 1'),
        ({"answers": {"nasal": 1}}, "nasal, which the scheme"),
        ({"answers": [1, 1], "at": "noon"}, 'line 1: "noon" is not a time'),
    ],
)
def test_a_response_that_the_api_would_refuse_is_refused(fields, message):
    assert message in refusal(as_jsonl([{"task": "t"} | fields]), STOPS)
