import pytest

from demur.core.errors import InvalidInput
from demur.core.ids import as_id


@pytest.mark.parametrize("text", ["007", "a/b", " padded ", "NA", "ख", "é" * 256])
def test_text_is_kept_exactly(text):
    assert as_id(text, "task") == text


@pytest.mark.parametrize(("number", "text"), [(7, "7"), (7.0, "7"), (-1.5, "-1.5"), (0, "0")])
def test_a_number_stands_for_its_digits(number, text):
    assert as_id(number, "task") == text


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("", "empty"),
        ("a\0b", "NUL"),
        ("\ud800", "surrogate"),
        ("é" * 257, "514 bytes"),
        *[(value, "text or a number") for value in (None, True, [1], float("nan"), 2.0**53)],
    ],
    ids=ascii,
)
def test_what_cannot_be_an_id_is_refused_by_field(value, words):
    with pytest.raises(InvalidInput, match=words) as caught:
        as_id(value, "task")
    assert caught.value.field == "task"
