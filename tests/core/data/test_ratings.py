import numpy as np
import pytest

from demur.core.data.ratings import best_guess, grade_values, mean_grade
from demur.core.data.scheme_spec import parse_scheme
from tests.support.crowds import direct


def rating(grades, classes=None):
    microtask = {"id": "stars", "options": grades, "ordered": True}
    return parse_scheme({"classes": classes or grades, "microtasks": [microtask]})


@pytest.mark.parametrize(
    ("grades", "values"),
    [
        (["-1", "0.5", "10"], [-1, 0.5, 10]),
        (["poor", "2", "good"], [1, 2, 3]),
        (["0", "5", "inf"], [1, 2, 3]),
        (["0", "5", "nan"], [1, 2, 3]),
    ],
)
def test_a_grade_is_worth_its_number_or_else_its_place(grades, values):
    assert grade_values(rating(grades).microtasks[0]).tolist() == values


def test_the_mean_follows_the_options_and_not_the_order_of_the_classes():
    scheme = rating(["low", "mid", "high"], classes=["high", "low", "mid"])
    assert mean_grade(scheme, np.array([[0.5], [0.2], [0.3]])) == pytest.approx([2.3])


MIXED = {
    "classes": ["none", "red1", "red2", "red3", "blue1", "blue3"],
    "microtasks": [
        {
            "id": "hue",
            "options": {"-": ["none"], "r": ["red1", "red2", "red3"], "b": ["blue1", "blue3"]},
        },
        {
            "id": "depth",
            "options": {
                "0": ["none"],
                "1": ["red1", "blue1"],
                "2": ["red2"],
                "3": ["red3", "blue3"],
            },
            "ordered": True,
        },
    ],
}


@pytest.mark.parametrize(
    "scheme", [rating(list("12345")), rating(list("1234"), list("3142")), parse_scheme(MIXED)]
)
def test_the_best_guess_has_the_least_expected_error_by_brute_force(scheme):
    def error(guess, truth):
        gaps = ((m.ordered, abs(m.right[guess] - m.right[truth])) for m in scheme.microtasks)
        return sum(gap if ordered else gap > 0 for ordered, gap in gaps)

    classes = range(len(scheme.classes))
    chances = np.random.default_rng(0).dirichlet(np.full(len(classes), 0.5), 200).T
    expected = np.array([[error(guess, truth) for truth in classes] for guess in classes]) @ chances
    assert best_guess(scheme, np.log(chances), chances) == pytest.approx(-expected)


def test_without_grades_the_scores_stand():
    scores = np.array([[1.0], [2.0], [0.0]])
    assert best_guess(direct(3), scores, scores / 3) is scores
