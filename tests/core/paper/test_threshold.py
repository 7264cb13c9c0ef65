from decimal import Decimal, localcontext

import numpy as np
import pytest

from demur.core.paper.threshold import expurgation_factor, switching_threshold
from tests.support import naive
from tests.support.crowds import bits, build, crowd_of, simulated


def threshold(m, mu, microtasks):
    return switching_threshold(np.array([m]), np.array([mu]), microtasks)[0]


def test_x_matches_the_reference_value():
    assert expurgation_factor(np.array([0.5]), 3)[0] == pytest.approx(1.080084, abs=5e-7)


@pytest.mark.parametrize(
    ("m", "mu", "microtasks", "expected"),
    [(0.5, 0.75, 3, 0.314693), (0.3, 0.85, 2, 0.650440), (0.7, 0.65, 5, 0.014255)],
)
def test_threshold_matches_the_reference_values(m, mu, microtasks, expected):
    assert threshold(m, mu, microtasks) == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("microtasks", [2, 12, 64])
@pytest.mark.parametrize("m", [1e-6, 0.5, 0.999])
def test_threshold_keeps_its_digits_where_the_plain_formula_cancels(m, microtasks):
    for mu in (0.501, 0.75, 1.0):
        with localcontext(prec=300):
            exact = float(naive.threshold(Decimal(m), Decimal(mu), microtasks))
        assert threshold(m, mu, microtasks) == pytest.approx(exact, rel=1e-6, abs=0)


@pytest.mark.parametrize("m", [0.0, 1.0])
def test_threshold_is_finite_at_the_ends_of_m(m):
    assert np.isfinite([threshold(m, 0.75, 3), threshold(m, 0.501, 64)]).all()


def test_estimated_threshold_with_five_greedy_of_fifteen_matches_the_reference():
    honest, _ = simulated(bits(3), 6000, 10, skip=0.5, accuracy=0.75)
    greedy, _ = simulated(bits(3), 6000, 5, skip=0, accuracy=0.5, seed=1)
    task, answers = np.r_[honest.task, greedy.task], np.r_[honest.answers, greedy.answers]
    crowd = crowd_of(bits(3), build(task, answers, 6000))
    assert (crowd.mu, crowd.threshold) == pytest.approx((0.786, 0.337), abs=0.005)
