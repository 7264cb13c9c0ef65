import numpy as np
import pytest
from hypothesis import given

from demur.core.agreement.measured import MeasuredCrowd, measure_crowd
from demur.core.data.scheme_spec import parse_scheme
from demur.core.data.votes import count_votes
from tests.support import naive
from tests.support.crowds import (
    HONEST_CROWDS,
    bits,
    calibration_error,
    direct,
    honest_crowd,
    labels_of,
    papers_crowd,
    simulated,
    written,
)

TREE = parse_scheme(
    {
        "classes": ["cat", "dog", "oak", "fir"],
        "microtasks": [
            {"id": "animal", "yes": ["cat", "dog"]},
            {"id": "barks", "yes": ["dog"], "no": ["cat"]},
            {"id": "needles", "yes": ["fir"], "no": ["oak"]},
        ],
    }
)


def assert_measured(scheme, responses, truth, accuracy, greedy_share):
    crowd = measure_crowd(scheme, responses)
    assert crowd.converged
    assert (crowd.accuracy, crowd.greedy_share) == pytest.approx((accuracy, greedy_share), abs=0.05)
    assert calibration_error(labels_of(scheme, responses), truth) <= 0.05


@pytest.mark.parametrize("alpha", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
def test_the_papers_crowd_is_measured_truly_and_its_confidence_calibrated(alpha):
    assert_measured(bits(3), *papers_crowd(alpha), accuracy=0.75, greedy_share=alpha)


@pytest.mark.parametrize("name", HONEST_CROWDS)
def test_honest_crowds_are_measured_truly_and_their_confidence_calibrated(name):
    assert_measured(bits(3), *honest_crowd(name), accuracy=0.8, greedy_share=0)


@pytest.mark.parametrize(
    ("scheme", "crowd", "greedy_share"),
    [
        pytest.param(direct(5), {}, None, id="options"),
        pytest.param(bits(1), {"shares": [0.9, 0.1]}, None, id="uneven classes"),
        pytest.param(bits(3), {"unasked": 0.5}, None, id="mostly not asked"),
        pytest.param(bits(3), {"skip": 0}, 0, id="nobody skips"),
        pytest.param(bits(3), {"skip": 0, "greedy": 0.4}, 0.4, id="greedy, and nobody skips"),
        pytest.param(TREE, {"greedy": 0.3}, 0.3, id="decision tree"),
    ],
)
def test_other_schemes_and_crowds_are_measured_truly(scheme, crowd, greedy_share):
    responses, truth = simulated(scheme, 3000, 5, **{"skip": 0.3, "accuracy": 0.8} | crowd)
    assert_measured(scheme, responses, truth, 0.8, greedy_share)


@given(naive.projects())
def test_probabilities_are_the_product_over_responses(project):
    scheme, responses = project
    shares = np.arange(1, len(scheme.classes) + 1)
    g = 0.3 if np.ptp(scheme.option_counts) == 0 else 0.0
    crowd = MeasuredCrowd(None, None, None, 0.7, g, tuple(shares / shares.sum()), 0.0, True)
    found = crowd.probabilities(scheme, responses, count_votes(scheme, responses))
    for t, task in enumerate(naive.by_task(responses)):
        chances = naive.posterior(scheme, task, 0.7, g, shares)
        np.testing.assert_allclose(found[:, t], chances / chances.sum(), atol=1e-9)


def test_gold_reveals_a_crowd_that_agrees_on_wrong_answers():
    responses, truth = simulated(bits(1), 200, 5, skip=0, accuracy=0.2)
    assert measure_crowd(bits(1), responses).accuracy == pytest.approx(0.8, abs=0.05)
    responses.gold[:] = truth
    assert measure_crowd(bits(1), responses).accuracy == pytest.approx(0.2, abs=0.05)


def test_a_few_gold_tasks_measure_a_large_crowd_of_one_response_a_task():
    responses, truth = simulated(direct(4), 50_000, 1, skip=0, accuracy=0.9)
    responses.gold[:300] = truth[:300]
    assert measure_crowd(direct(4), responses).accuracy == pytest.approx(0.9, abs=0.05)


def test_lone_responses_get_a_confidence_halfway_between_chance_and_certainty():
    responses = written(direct(2), *"01" * 200)
    assert measure_crowd(direct(2), responses).accuracy is None
    assert labels_of(direct(2), responses).confidence == pytest.approx(0.75, abs=0.001)


def test_skip_rate_leaves_out_what_was_not_asked():
    assert measure_crowd(bits(2), written(bits(2), "1. -. 10")).skip_rate == 0.25
