from itertools import product

import numpy as np
import pytest

from demur.core.data.answers import decode_answers, decode_known, encode_answers, encode_known
from demur.core.data.parts import asked, by_column, ruled_out
from demur.core.data.responses import CANNOT_TELL, NO_GOLD, Responses, Reviews
from demur.core.data.scheme import NOT_ASKED, SKIP
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput
from tests.support.parts import GOOD, POSTS

SCHEME = parse_scheme(POSTS)
S, X = SKIP, NOT_ASKED
# A branch on two answers, a branch of that branch, and one on tick boxes.
TREE = parse_scheme(
    {
        "microtasks": [
            {"id": "kind", "options": ["a", "b", "c"]},
            {"id": "tags", "options": ["p", "q"], "multiple": True},
            {"id": "inner", "when": {"kind": ["a", "b"], "tags": "q"}},
            {"id": "deep", "when": {"inner": "yes"}},
            {"id": "any", "when": {"tags": ["p", "q"]}},
        ]
    }
)


@pytest.mark.parametrize(
    ("answers", "codes"),
    [
        (GOOD, [0, 2, 1, 1, 0]),
        ({"tags": []}, [X, X, 0, 0, 0]),
        ({"tags": None}, [X, X, S, S, S]),
        ({"spam": "yes", "stars": "skip"}, [1, S, X, X, X]),
        ({"stars": "1"}, [X, 0, X, X, X]),
        ({"tags.price": "yes"}, [X, X, X, 1, X]),
    ],
)
def test_answers_become_a_code_for_each_column_and_come_back(answers, codes):
    assert encode_answers(SCHEME, answers, "answers") == codes
    assert decode_answers(SCHEME, codes, exact=True) == answers


def test_a_list_has_one_answer_for_each_microtask_and_not_for_each_box():
    assert encode_answers(SCHEME, [False, 3, ["price", "food", "food"]], "") == [0, 2, 1, 1, 0]
    with pytest.raises(InvalidInput, match="all 3 in that order"):
        encode_answers(SCHEME, [0, 3, 1, 1, 0], "")


def test_ticks_may_be_numbers_or_be_called_skip():
    scheme = parse_scheme({"microtasks": [{"id": "n", "options": [1, "skip"], "multiple": True}]})
    assert encode_answers(scheme, {"n": [1]}, "") == [1, 0]
    assert encode_answers(scheme, {"n": ["skip"]}, "") == [0, 1]
    for bad in ("skip", [True], [None], [{}], {"1": True}):
        with pytest.raises(InvalidInput) as refusal:
            encode_answers(scheme, {"n": bad}, "answers")
        assert refusal.value.field == "answers.n"


def test_any_codes_of_tick_boxes_come_back_exactly():
    for boxes in product((X, S, 0, 1), repeat=3):
        codes = [0, X, *boxes]
        assert encode_answers(SCHEME, decode_answers(SCHEME, codes, exact=True), "") == codes


def test_known_answers_leave_skips_and_gaps_unknown():
    assert encode_known(SCHEME, {}, "") == [NO_GOLD] * 5
    codes = encode_known(SCHEME, {"spam": "no", "tags": None}, "")
    assert codes == [0] + [NO_GOLD] * 4
    assert decode_known(SCHEME, codes) == {"spam": "no"}
    assert decode_known(SCHEME, [CANNOT_TELL] * 5) == {}


def test_branches_are_ruled_out_as_their_conditions_say_and_answers_there_are_refused():
    rows = list(product((X, 0, 1, 2), *[(X, 0, 1)] * 5))
    for row, found in zip(rows, ruled_out(TREE, np.array(rows)).tolist(), strict=True):
        kind, p, q, inner, *_ = row
        no_inner = kind == 2 or q == 0
        out = [False] * 3 + [no_inner, no_inner or inner == 0, p == q == 0]
        assert found == out
        if not (answers := decode_answers(TREE, row, exact=True)):
            continue
        if any(gone and code >= 0 for gone, code in zip(out, row, strict=True)):
            with pytest.raises(InvalidInput, match="is asked only when"):
                encode_answers(TREE, answers, "answers")
        else:
            assert encode_answers(TREE, answers, "answers") == list(row)


def test_a_column_has_only_the_responses_that_were_asked_it():
    answers = np.array([[0, 2, X, X, X], [1, 0, 1, 0, 0], [S, S, X, X, X]], dtype=np.int16)
    assert asked(SCHEME, answers)[:, 1].tolist() == [2, X, S]
    gold = np.array([[0, 1, -1, -1, -1], [-1] * 5])
    reviews = Reviews(np.array([[-1] * 5, [0, 2, -2, -2, -2]]), np.array([False, True]))
    task, worker = np.array([0, 0, 1]), np.arange(3)
    every = Responses(task, worker, answers, gold, ["t", "u"], list("abc"), reviews)
    _, stars, food, *_ = by_column(SCHEME, every)
    assert (stars.worker.tolist(), stars.answers.tolist()) == ([0, 2], [[2], [S]])
    assert (stars.known.tolist(), food.known.tolist()) == ([1, 2], [NO_GOLD, NO_GOLD])
    assert (food.task_ids, food.per_task.tolist()) == (["t", "u"], [1, 0])
