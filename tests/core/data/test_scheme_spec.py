import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput

ABC = ["a", "b", "c"]
IS_A = {"id": "is a", "yes": ["a"]}


def with_microtasks(*microtasks):
    return {"classes": ABC, "microtasks": list(microtasks)}


@pytest.mark.parametrize(
    ("spec", "code"),
    [
        ({"classes": ABC}, [[0, 0], [0, 1], [1, 0]]),
        (with_microtasks(IS_A, {"id": "b", "yes": ["b"]}), [[1, 0], [0, 1], [0, 0]]),
        (with_microtasks(IS_A, {"id": "b", "yes": ["b"], "no": ["c"]}), [[1, -1], [0, 1], [0, 0]]),
        (
            with_microtasks({"id": "x", "options": ["c", "a", "b"], "question": "?"}),
            [[1], [2], [0]],
        ),
        (
            with_microtasks(IS_A, {"id": "x", "options": {"p": ["a", "c"], "q": ["b"]}}),
            [[1, 0], [0, 1], [0, 0]],
        ),
    ],
    ids=["bits", "yes lists", "tree", "direct", "grouped options"],
)
def test_each_kind_of_scheme_gives_its_code_and_survives_a_round_trip(spec, code):
    scheme = parse_scheme(spec)
    assert scheme.code.tolist() == code
    assert parse_scheme(scheme.spec()) == scheme


@pytest.mark.parametrize(
    ("spec", "field", "words"),
    [
        ([], None, "must be an object"),
        ({}, "classes", "must be a list"),
        ({"classes": ["a"]}, "classes", "from 2 to 4,096"),
        ({"classes": list(range(4097))}, "classes", "lists 4,097"),
        ({"classes": ["1", 1]}, "classes", '"1" twice'),
        (with_microtasks(), "microtasks", "from 1 to 64"),
        (with_microtasks(*[IS_A] * 65), "microtasks", "lists 65"),
        (with_microtasks(IS_A, IS_A), "microtasks", "twice"),
        (with_microtasks(IS_A), "microtasks", 'tells "b" from "c"'),
        (with_microtasks({"id": "x", "yes": ["a"], "no": ["b"]}), "microtasks", '"a" from "c"'),
        (with_microtasks("x"), "microtasks[0]", "must be an object"),
        (with_microtasks({"id": "x"}), "microtasks[0]", "needs either"),
        (with_microtasks(IS_A | {"options": ABC}), "microtasks[0]", "not both"),
        (with_microtasks(IS_A | {"yse": []}), "microtasks[0]", 'no field "yse"'),
        (with_microtasks({"yes": ["a"]}), "microtasks[0].id", "text or a number"),
        (with_microtasks(IS_A | {"question": 3}), "microtasks[0].question", "must be text"),
        (with_microtasks(IS_A | {"no": ["a"]}), "microtasks[0].yes", "under two answers"),
        (with_microtasks({"id": "x", "yes": ["z"]}), "microtasks[0].yes", '"z" is not a class'),
    ],
)
def test_a_bad_scheme_is_refused_by_field(spec, field, words):
    with pytest.raises(InvalidInput, match=words) as caught:
        parse_scheme(spec)
    assert caught.value.field == field
