"""Workers, microtasks and methods, under a scheme without classes."""

import numpy as np
import pytest

from demur.core.fitting.settings import FitSettings
from demur.core.quality import assess
from demur.core.quality.comparison import compare_methods
from tests.support.boxes import tags, ticking, with_columns, without_classes, written_parts
from tests.support.crowds import bits, build
from tests.support.workers import pool

TWO = without_classes({"id": "spam"}, {"id": "rude"})
FORM = without_classes({"id": "spam"}, tags(2) | {"when": {"spam": "no"}})


def test_each_column_has_a_row_of_the_answers_that_its_branch_allows():
    found = assess(FORM, written_parts(FORM, "010 0-- 111", "1.. -..")).microtasks
    assert [(m.microtask, m.answers, m.skip_rate) for m in found] == [
        ("spam", 5, 0.2),
        ("tags.o0", 2, 0.5),
        ("tags.o1", 2, 0.5),
    ]


def test_gold_accuracy_counts_the_known_parts():
    responses = build([0, 1, 2], [[1, 1], [0, 1], [1, 1]], 3, worker=[0, 0, 0])
    [worker] = assess(TWO, with_columns(TWO, responses, [[1, 0], [0, -1]])).workers
    assert (worker.responses, worker.gold_answers, worker.gold_accuracy) == (3, 3, 0.666667)


def test_a_workers_accuracy_pools_the_columns():
    responses, _ = pool(bits(2), 1000, 5, [[0.95, 0.65]] + [[0.9, 0.9]] * 6)
    found = assess(TWO, with_columns(TWO, responses))
    low, high = found.workers[0].accuracy_interval
    assert low < 0.8 < high < low + 0.06
    expected = [(0.95 + 5.4) / 7, (0.65 + 5.4) / 7]
    assert [m.accuracy for m in found.microtasks] == pytest.approx(expected, abs=0.015)


def test_only_those_who_tick_nothing_or_at_random_are_flagged():
    scheme, responses, _ = ticking(20, 300)
    responses.answers[responses.worker == 0] = 0
    random = np.random.default_rng(1).random(responses.answers.shape) < 0.1
    responses.answers[responses.worker == 1] = random[responses.worker == 1]
    flagged = [worker for worker in assess(scheme, responses).workers if worker.likely_greedy]
    assert [worker.worker for worker in flagged] == ["w0", "w1"]
    assert 'Answered "no" all' in flagged[0].evidence


def test_methods_are_scored_on_the_known_parts():
    # One worker is always right. Two agree, and are wrong about "rude" on three tasks in five.
    truth = np.column_stack([np.arange(40) // 2 % 2, np.arange(40) % 2])
    task, worker = np.divmod(np.arange(120), 3)
    answers = truth[task]
    answers[(worker > 0) & (task % 5 >= 2), 1] ^= 1
    gold = truth[:30].copy()
    gold[:10, 0] = -1
    responses = with_columns(TWO, build(task, answers, 40, worker=worker), gold)
    found = compare_methods(TWO, responses, FitSettings("bayes"))
    assert (found.gold, found.tasks, found.disputed) == (30, 20, 6)
    assert [score.right for score in found.scores.values()] == [12, 12, 12, 12, 30]
    labels = found.disputes[0].labels
    assert (labels["majority"], labels["bayes"]) == ("spam=no; rude=yes", "spam=no; rude=no")


@pytest.mark.parametrize("tasks", [(), ("",), ("-..",)])
def test_there_may_be_nothing_to_compare(tasks):
    found = compare_methods(FORM, written_parts(FORM, *tasks), FitSettings("bayes"))
    assert (found.gold, found.tasks, found.disputes) == (0, 0, ())
