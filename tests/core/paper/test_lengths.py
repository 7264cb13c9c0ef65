import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from demur.core.paper.lengths import fit_lengths, length_chances
from tests.support import naive


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([2, 5, 5, 8], (0.5347, 0.35)),
        ([1, 2, 2, 15], (0.5897, 0.75)),
        ([3, 7, 8, 2], (0.5121, 0)),
        ([875, 2625, 2625, 3875], (0.5001, 0.3001)),
    ],
)
def test_estimates_match_the_reference_values(counts, expected):
    assert np.ravel(fit_lengths(np.array([counts]))) == pytest.approx(expected, abs=5e-5)


def test_mean_alpha_per_task_matches_the_reference_row_and_not_the_papers_table():
    random = np.random.default_rng(0)
    means = []
    for greedy in range(2, 20, 2):
        counts = random.multinomial(20 - greedy, [1 / 8, 3 / 8, 3 / 8, 1 / 8], 3000)
        counts[:, -1] += greedy
        means.append(np.nanmean(fit_lengths(counts)[1]))
    reference = [0.13, 0.21, 0.31, 0.42, 0.51, 0.61, 0.70, 0.78, 0.90]
    printed = [0.11, 0.26, 0.36, 0.48, 0.58, 0.67, 0.79, 0.87, 0.96]
    assert means == pytest.approx(reference, abs=0.015)
    assert (np.array(printed) - means)[1:].min() > 0.03


@given(st.lists(st.integers(0, 60), min_size=2, max_size=5).filter(any), st.integers(0, 150))
def test_no_point_of_a_brute_force_grid_is_likelier(shorter, full):
    counts = [*shorter, full]
    [m], [alpha] = fit_lengths(np.array([counts]))
    greedy = round(alpha * sum(counts))
    assert greedy == pytest.approx(alpha * sum(counts))
    grid = np.linspace(0.001, 0.999, 500)
    best = max(naive.length_log_likelihood(counts, grid, g).max() for g in range(full + 1))
    assert naive.length_log_likelihood(counts, m, greedy) >= best - 1e-6


def test_rows_fitted_together_get_what_they_get_alone():
    counts = np.array([[2, 5, 5, 8], [0, 0, 0, 9], [490, 2654, 5364, 5094], [2, 5, 5, 8]])
    alone = np.hstack([fit_lengths(row[None]) for row in counts])
    np.testing.assert_array_equal(fit_lengths(counts), alone)


def test_nothing_is_estimated_when_nobody_skips():
    assert np.isnan(fit_lengths(np.array([[0, 0, 0, 9], [0, 0, 0, 0]]))).all()


@pytest.mark.parametrize(("m", "microtasks"), [(0.5, 3), (0.999, 3), (0.05, 4), (0.3, 64)])
def test_a_billion_responses_give_back_the_rates_that_made_them(m, microtasks):
    counts = (1e9 * length_chances(m, 0.25, microtasks)).round().astype(int)
    assert np.ravel(fit_lengths(counts[None])) == pytest.approx((m, 0.25), abs=1e-4)
