"""Choosing and auditing tasks whose labels are partial, predicted or in parts."""

from dataclasses import replace

import numpy as np
import pytest

from demur.core.checking.audit import RIGHT, WRONG, judge_parts
from demur.core.checking.choosing import auditable, review_queue
from demur.core.data.responses import CANNOT_TELL, UNREVIEWED, Predictions, Reviews
from demur.core.data.scheme_spec import parse_scheme
from tests.support.crowds import direct, labels_of, written
from tests.support.parts import GOOD, POSTS, SPAM, answered


@pytest.mark.parametrize(
    ("verdict", "outcome"),
    [
        ([1, CANNOT_TELL, 0], RIGHT),
        ([1, 2, 0], RIGHT),
        ([1, CANNOT_TELL, 1], WRONG),
        ([0, CANNOT_TELL, CANNOT_TELL], WRONG),
        ([1, CANNOT_TELL, CANNOT_TELL], CANNOT_TELL),
        ([UNREVIEWED] * 3, UNREVIEWED),
    ],
)
def test_a_verdict_is_held_against_the_parts_that_the_label_has(verdict, outcome):
    assert judge_parts(np.array([[1, -1, 0]]), np.array([verdict])).tolist() == [outcome]


def test_partial_tasks_are_reviewed_early_and_never_audited():
    half = [{"spam": "no"}] * 3
    responses = answered([SPAM] * 3, [SPAM, SPAM, GOOD], half, [{"spam": None}], [], half)
    verdict = np.full((6, 5), UNREVIEWED)
    verdict[5] = CANNOT_TELL
    responses = replace(responses, reviews=Reviews(verdict, np.zeros(6, dtype=bool)))
    labels = labels_of(parse_scheme(POSTS), responses, "majority")
    assert review_queue(responses, labels, 9).tolist() == [3, 2, 1, 0]
    assert review_queue(responses, labels, 2).tolist() == [3, 2]
    assert np.flatnonzero(auditable(labels)).tolist() == [0, 1]


def test_a_task_with_only_a_prediction_is_left_to_the_crowd():
    responses = written(direct(2), "0 0", "1 1")
    guess = Predictions(np.array([1]), np.array([0]), np.array([[0.4, 0.6]]), ["model"])
    responses = replace(responses.rows(responses.task == 0), predictions=guess)
    labels = labels_of(direct(2), responses, "majority")
    assert (labels.label.tolist(), auditable(labels).tolist()) == ([0, 1], [True, False])
    assert review_queue(responses, labels, 9).tolist() == [0]
