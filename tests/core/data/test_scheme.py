import pytest

from demur.core.data.scheme import NO, SKIP, YES
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput
from demur.core.fitting.settings import default_method
from tests.support.crowds import bits, direct


def choice(*options):
    spec = {"classes": options, "microtasks": [{"id": "label", "options": options}]}
    return parse_scheme(spec).microtasks[0]


def pets(**microtask):
    microtasks = [{"id": "barks", "yes": ["dog"]} | microtask, {"id": "purrs", "yes": ["cat"]}]
    return parse_scheme({"classes": ["cat", "dog", "fish"], "microtasks": microtasks})


@pytest.mark.parametrize(
    ("answers", "code"),
    [
        (["yes", True, 1, 1.0, "1"], YES),
        (["no", False, 0, "0"], NO),
        (["skip", None], SKIP),
        (["maybe", "", 2, [1], float("nan")], None),
    ],
)
def test_a_yes_no_microtask_reads_each_form_of_answer(answers, code):
    assert {bits(1).microtasks[0].encode(answer) for answer in answers} == {code}


def test_a_declared_option_wins_over_the_built_in_words_and_null_still_skips():
    microtask = choice("1", "0", "skip")
    assert [microtask.encode(answer) for answer in (1, 0, "skip", None)] == [0, 1, 2, SKIP]
    assert [microtask.decode(code) for code in (2, SKIP)] == ["skip", None]


def test_options_named_yes_and_no_take_booleans():
    assert [choice("yes", "no").encode(answer) for answer in (True, False)] == [0, 1]


def test_adaptive_is_the_default_only_in_the_papers_setting():
    schemes = [bits(2), pets(), bits(1), direct(4), pets(no=["fish"])]
    assert [default_method(scheme) for scheme in schemes] == ["adaptive"] * 2 + ["bayes"] * 3


def test_only_a_question_counts_as_wording():
    assert pets().differs_only_in_wording(pets(question="Does it bark?"))
    assert not pets().differs_only_in_wording(pets(yes=["fish"]))
    assert not pets().differs_only_in_wording(pets(id="woofs"))


def test_an_unknown_class_is_refused_with_the_known_ones():
    assert pets().class_position("dog", "gold") == 1
    with pytest.raises(InvalidInput, match=r'gold: "cow" is not a class.*cat, dog, fish'):
        pets().class_position("cow", "gold")
