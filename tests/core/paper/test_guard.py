from dataclasses import replace

import numpy as np
import pytest

from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.settings import FitSettings
from demur.core.paper.guard import measure_signal
from tests.support.crowds import (
    HONEST_CROWDS,
    bits,
    crowd_of,
    honest_crowd,
    labels_of,
    papers_crowd,
    share_right,
)

SCHEME = bits(3)


def estimates(responses):
    return fit_crowd(SCHEME, responses, FitSettings("adaptive")).model.estimates


@pytest.mark.parametrize("scope", ["project", "task"])
@pytest.mark.parametrize("name", HONEST_CROWDS)
def test_adaptive_is_within_a_point_of_majority_on_honest_crowds(name, scope):
    responses, truth = honest_crowd(name, tasks=5000)
    majority = share_right(labels_of(SCHEME, responses, "majority"), truth)
    adaptive = share_right(labels_of(SCHEME, responses, scope=scope), truth)
    assert adaptive == pytest.approx(majority, abs=0.01)


@pytest.mark.parametrize(("name", "alpha"), [*zip(HONEST_CROWDS, (0.95, 0.92, 0.71), strict=True)])
def test_the_report_says_when_the_guard_overrules_the_threshold(name, alpha):
    crowd = crowd_of(SCHEME, honest_crowd(name)[0])
    assert crowd.alpha == pytest.approx(alpha, abs=0.01)
    assert crowd.strategy == "oblivious"
    assert "guard" in crowd.reason
    assert any("alpha" in note and "disagrees" in note for note in crowd.notes)


def test_without_the_guard_two_heavy_skippers_ruin_the_labels():
    responses, truth = honest_crowd("two heavy skippers")
    assert crowd_of(SCHEME, responses, guard=False).strategy == "expurgation"
    assert share_right(labels_of(SCHEME, responses, guard=False), truth) < 0.45


@pytest.mark.parametrize("name", HONEST_CROWDS)
def test_the_guard_holds_when_every_task_has_the_same_class(name):
    responses, _ = honest_crowd(name, shares=[1] + [0] * 7)
    assert not estimates(responses).expurgates


@pytest.mark.parametrize("alpha", [0.4, 0.5, 0.6, 0.7, 0.8])
def test_the_guard_lets_the_papers_greedy_crowd_be_expurgated(alpha):
    assert estimates(papers_crowd(alpha, tasks=1000)[0]).expurgates


def test_always_saying_yes_is_not_taken_for_agreement():
    responses, _ = papers_crowd(0.0, tasks=1000)
    answers = np.where(responses.worker[:, None] < 9, 1, responses.answers)
    assert estimates(replace(responses, answers=answers)).expurgates


def test_the_signal_of_honest_answers_is_two_mu_less_one():
    signal = measure_signal(SCHEME, papers_crowd(0.0)[0])
    assert (signal.full, signal.short) == pytest.approx((0.5, 0.5), abs=0.03)
