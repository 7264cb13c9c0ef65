"""The crowd report for a scheme that labels each microtask by itself."""

from dataclasses import replace

import numpy as np
import pytest

from demur.core.crowd.doubts import find_doubts
from demur.core.crowd.report import describe_and_advise
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.registry import METHODS
from demur.core.fitting.settings import FitSettings
from tests.support.boxes import tags, ticking, with_columns, without_classes, written_parts
from tests.support.crowds import bits, crowd_of
from tests.support.workers import pool

BRANCH = without_classes({"id": "spam"}, {"id": "rude", "when": {"spam": "no"}})
TWO = without_classes({"id": "spam"}, {"id": "rude"})


def doubts(scheme, responses):
    return find_doubts(responses, fit_crowd(scheme, responses, FitSettings("majority")))


def two_questions(accuracies, tasks=600):
    responses, truth = pool(bits(2), tasks, 5, accuracies)
    return with_columns(TWO, responses), bits(2).code[truth]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tasks", [(), ("",), ("--",), ("01", "1."), ("01 00 0-", "1. 1. --")])
def test_the_papers_estimates_are_none_and_one_note_says_why(method, tasks):
    crowd = crowd_of(BRANCH, written_parts(BRANCH, *tasks), method)
    assert crowd.m is crowd.alpha is crowd.mu is crowd.threshold is crowd.intervals.m is None
    assert sum("no classes" in note for note in crowd.notes) == any(tasks)
    assert crowd.alerts == ()


def test_an_answer_behind_a_branch_that_its_response_did_not_take_is_not_counted():
    crowd = crowd_of(BRANCH, written_parts(BRANCH, "1- 10 0-"))
    assert (crowd.measured.skip_rate, crowd.lengths) == (0.25, (0, 3, 0))


@pytest.mark.parametrize("method", ["majority", "bayes"])
def test_accuracy_pools_the_columns_by_their_answers(method):
    responses, _ = two_questions([[0.95, 0.75]] * 10)
    responses.answers[responses.task >= 200, 1] = -1
    crowd = crowd_of(TWO, responses, method)
    low, high = crowd.intervals.accuracy
    assert low < 0.75 * 0.95 + 0.25 * 0.75 < high < low + 0.05
    assert crowd.measured.skip_rate == 0.333333
    assert crowd.intervals.skip_rate[0] < 1 / 3 < crowd.intervals.skip_rate[1]


def test_an_alert_names_the_question_that_is_guessed():
    [alert] = doubts(TWO, two_questions([[0.9, 0.5]] * 10)[0]).alerts
    assert "rude" in alert
    assert "spam" not in alert


@pytest.mark.parametrize("tasks", [15, 100, 1000])
def test_boxes_that_seldom_or_never_apply_raise_no_alarm(tasks):
    scheme, responses, _ = ticking(50, tasks)
    strays = np.random.default_rng(1).random((len(responses), 20)) < 0.01
    responses.answers[:, 30:] = strays
    assert doubts(scheme, responses) == ((), ())


def test_ticks_made_at_random_raise_one_alert_for_the_question():
    scheme, responses, _ = ticking(50, 200)
    responses.answers[:] = np.random.default_rng(1).random(responses.answers.shape) < 0.04
    [alert] = doubts(scheme, responses).alerts
    assert "tags" in alert
    assert "tags." not in alert


def test_one_box_that_is_guessed_is_a_warning():
    scheme, responses, _ = ticking(5, 200)
    responses.answers[:, 3] = np.random.default_rng(1).integers(2, size=len(responses))
    alerts, [warning] = doubts(scheme, responses)
    assert alerts == ()
    assert "tags.o3" in warning


def test_a_crowd_that_ticks_nothing_is_warned_of():
    scheme = without_classes(tags(3))
    [warning] = doubts(scheme, written_parts(scheme, *["000 000"] * 12)).warnings
    assert warning.startswith("Every answer to a question is the same")


def test_gold_that_overrules_the_crowd_names_the_question():
    responses = written_parts(TWO, *["11 11", "00 00"] * 3, gold=[[1, 0], [0, 1]] * 3)
    [alert] = doubts(TWO, responses).alerts
    assert alert.startswith('The crowd is wrong about "rude" on 6 of 6 gold tasks.')


def test_bayes_is_advised_only_where_workers_differ():
    def advice(accuracies):
        responses, truth = two_questions(accuracies)
        responses = replace(responses, gold=with_columns(TWO, responses, truth[:5]).gold)
        return describe_and_advise(responses, fit_crowd(TWO, responses, FitSettings("majority")))[1]

    assert advice([0.97] * 4 + [0.55] * 6).method == "bayes"
    assert advice([0.85] * 10) is None
