import numpy as np
import pytest

import demur
from demur.core.crowd.near_chance import doubt_agreement
from demur.core.data.scheme_spec import parse_scheme
from tests.support.crowds import bits, crowd_of, direct, real_crowd, simulated, written
from tests.support.shared import shared_path


def alerts_in_100(scheme, tasks, per_task, **crowd):
    crowds = (simulated(scheme, tasks, per_task, skip=0, seed=s, **crowd)[0] for s in range(100))
    return sum(bool(doubt_agreement(scheme, responses).alerts) for responses in crowds)


@pytest.mark.parametrize("method", ["adaptive", "bayes"])
def test_a_crowd_of_guessers_gets_an_alert_that_leads_the_warnings(method):
    responses, _ = simulated(bits(1), 200, 5, skip=0, accuracy=0.5)
    crowd = crowd_of(bits(1), responses, method)
    [alert] = crowd.alerts
    assert crowd.warnings[0] == alert
    assert "guessing" in alert
    assert "audit" in alert


@pytest.mark.parametrize("classes", [2, 5])
def test_guessers_are_nearly_always_noticed(classes):
    assert alerts_in_100(direct(classes), 100, 3, accuracy=1 / classes) >= 95


@pytest.mark.parametrize(("tasks", "per_task"), [(3, 30), (10, 2), (15, 3), (40, 3), (300, 2)])
def test_a_fair_crowd_is_seldom_doubted_however_small(tasks, per_task):
    assert alerts_in_100(bits(1), tasks, per_task, accuracy=0.8) <= 3


def test_a_rare_class_that_workers_agree_on_is_no_cause_for_doubt():
    assert alerts_in_100(bits(1), 500, 3, accuracy=0.97, shares=[0.97, 0.03]) == 0


def test_one_answer_with_scattered_exceptions_is_not_called_guessing():
    [alert] = doubt_agreement(bits(1), written(bits(1), *["1 1 1", "1 1 1", "1 0 1"] * 10)).alerts
    # By hand: 1 − 89 × 20 / (2 × 80 × 10).
    assert "alpha is -0.11" in alert
    assert "Nearly all give the same answer" in alert


@pytest.mark.parametrize("odd_one", ["1 1 1", "1 0 1"])
def test_a_crowd_with_one_answer_gets_a_warning_and_no_alert(odd_one):
    alerts, [warning] = doubt_agreement(bits(1), written(bits(1), *["1 1 1"] * 30, odd_one))
    assert not alerts
    assert "preselected" in warning


SPARE = parse_scheme(
    {"classes": ["a", "b"], "microtasks": [{"id": "x", "yes": ["a"]}, {"id": "y", "yes": ["a"]}]}
)


@pytest.mark.parametrize(
    ("scheme", "yes", "is_alert"),
    [(bits(2), 0.5, True), (bits(2), 0.95, False), (SPARE, 0.5, False)],
)
def test_one_microtask_at_chance_is_an_alert_only_if_labels_turn_on_it(scheme, yes, is_alert):
    responses, _ = simulated(scheme, 200, 5, skip=0, accuracy=0.9)
    responses.answers[:, 1] = np.random.default_rng(1).random(len(responses)) < yes
    doubts = doubt_agreement(scheme, responses)
    [sentence] = doubts.alerts + doubts.warnings
    assert bool(doubts.alerts) == is_alert
    assert f"agree on {scheme.microtasks[1].id} about" in sentence


def test_a_real_batch_whose_confidence_rests_on_a_common_answer_gets_the_alert():
    [alert] = demur.aggregate(shared_path("exports/mturk-radio-buttons.csv")).crowd.alerts
    assert "Nearly all give the same answer" in alert


@pytest.mark.parametrize("name", ["birds", "products", "screening"])
def test_real_crowds_that_agree_little_but_label_well_get_none(name):
    assert doubt_agreement(*real_crowd(name)[:2]) == ((), ())
