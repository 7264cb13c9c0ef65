from dataclasses import replace

import numpy as np
import pytest

from demur.core.agreement.intervals import measured_intervals
from demur.core.agreement.measured import measure_crowd
from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting.registry import METHODS
from demur.core.fitting.settings import FitSettings
from demur.core.paper.estimates import estimate
from demur.core.paper.intervals import length_intervals
from tests.support.crowds import bits, crowd_of, honest_crowd, papers_crowd, simulated, written

CHOICES = parse_scheme(
    {
        "classes": ["a", "b", "c"],
        "microtasks": [{"id": "x", "yes": ["a"]}, {"id": "y", "options": ["a", "b", "c"]}],
    }
)


@pytest.mark.parametrize(
    ("scheme", "task", "m", "why"),
    [
        (bits(1), "1 1 - 0", 0.25, "only one microtask"),
        (CHOICES, "10 1- -- 02", 0.375, "more than two options"),
        (bits(2), "10 10 11", 0, "nobody skips"),
        (bits(2), "1. 1. .- 1-", 0.4, "not asked every microtask"),
    ],
)
def test_alpha_is_null_with_the_reason_when_lengths_cannot_tell_it(scheme, task, m, why):
    crowd = crowd_of(scheme, written(scheme, task))
    assert (crowd.m, crowd.alpha, crowd.threshold, crowd.strategy) == (m, None, None, "oblivious")
    assert why in crowd.reason
    assert any(why in note for note in crowd.notes)
    assert not any(why in warning for warning in crowd.warnings)


def test_responses_not_asked_everything_are_listed_but_do_not_move_m_or_alpha():
    complete = "--- " * 2 + "1-- " * 5 + "11- " * 5 + "111 " * 8
    crowd = crowd_of(bits(3), written(bits(3), complete, "1.. 1.. 11."))
    assert (crowd.m, crowd.alpha) == pytest.approx((0.5347, 0.35), abs=5e-5)
    assert crowd.lengths == (2, 7, 6, 8)
    assert sum(crowd.fitted_lengths) == pytest.approx(23)


def test_fitted_lengths_follow_the_papers_crowd():
    crowd = crowd_of(bits(3), papers_crowd(0.3)[0])
    assert crowd.fitted_lengths == pytest.approx([2625, 7875, 7875, 11625], rel=0.03)


def test_mu_is_null_with_a_warning_when_no_two_responses_share_a_task():
    crowd = crowd_of(bits(2), written(bits(2), "10", "1-", "01"))
    assert (crowd.mu, crowd.threshold, crowd.measured.accuracy) == (None, None, None)
    assert any("assumes an accuracy of 0.75" in warning for warning in crowd.warnings)


def test_mu_from_gold_without_gold_falls_back_with_a_warning():
    crowd = crowd_of(bits(2), written(bits(2), "1- 1- 1- 0-"), mu_from="gold")
    assert crowd.mu == 0.75
    assert any("falls back to majority" in warning for warning in crowd.warnings)


def test_the_estimates_are_the_same_whichever_method_and_scope_label_the_tasks():
    responses, _ = papers_crowd(0.5, tasks=25)
    crowds = [crowd_of(bits(3), responses, method) for method in METHODS]
    crowds.append(crowd_of(bits(3), responses, scope="task"))
    assert len({replace(crowd, warnings=(), notes=(), converged=True) for crowd in crowds}) == 1


@pytest.mark.parametrize(
    ("method", "alpha", "words"),
    [("oblivious", 0.6, "would drop"), ("expurgation", 0, "would keep")],
)
def test_a_fixed_strategy_is_warned_of_when_adaptive_would_differ(method, alpha, words):
    crowd = crowd_of(bits(3), papers_crowd(alpha, tasks=25)[0], method)
    assert any(words in warning for warning in crowd.warnings)


@pytest.mark.parametrize("method", ["bayes", "majority", "adaptive"])
def test_a_sound_one_question_crowd_has_no_warning(method):
    responses, _ = simulated(bits(1), 200, 5, skip=0.1, accuracy=0.85)
    assert crowd_of(bits(1), responses, method, mu_from="gold").warnings == ()


@pytest.mark.parametrize(("method", "warned"), [("adaptive", True), ("bayes", False)])
def test_an_inflated_alpha_is_warned_of_only_where_it_drops_responses(method, warned):
    crowd = crowd_of(bits(3), honest_crowd("two heavy skippers", 300)[0], method, guard=False)
    assert any("Turn the guard on" in warning for warning in crowd.warnings) == warned


def test_a_crowd_that_bayes_would_label_better_is_told_so():
    crowd = crowd_of(bits(3), papers_crowd(0.3, tasks=400)[0])
    assert '"bayes"' in crowd.warnings[-1]


@pytest.mark.parametrize("tasks", [4, 150])
def test_intervals_cover_m_and_alpha_nine_times_in_ten(tasks):
    covered, widths = [], []
    for seed, alpha in enumerate([0, 0.2, 0.4, 0.6] * 15):
        responses, _ = papers_crowd(alpha, tasks, seed=seed)
        estimates = estimate(bits(3), responses, FitSettings("adaptive"))
        skip_rate = float(np.mean(responses.answers < 0))
        m, greedy, _ = length_intervals(bits(3), responses, estimates, skip_rate)
        covered.append((m[0] <= 0.5 <= m[1], greedy[0] <= alpha <= greedy[1]))
        widths.append(greedy[1] - greedy[0])
    assert np.mean(covered, axis=0).min() >= 0.9
    assert np.mean(widths) < 3 / np.sqrt(15 * tasks)


@pytest.mark.parametrize("alpha", [0, 0.1])
def test_one_tasks_interval_covers_m_although_luck_looks_like_greed(alpha):
    covered = []
    for seed in range(100):
        responses, _ = papers_crowd(alpha, tasks=1, seed=seed)
        estimates = estimate(bits(3), responses, FitSettings("adaptive"))
        skip_rate = float(np.mean(responses.answers < 0))
        (low, high), _, _ = length_intervals(bits(3), responses, estimates, skip_rate)
        covered.append(low <= 0.5 <= high)
    assert np.mean(covered) >= 0.9


def test_intervals_cover_the_measured_figures_nine_times_in_ten():
    covered = []
    for seed, alpha in enumerate([0, 0.2, 0.4, 0.6] * 10):
        responses, _ = papers_crowd(alpha, 150, seed=seed)
        mu, greedy = measured_intervals(bits(3), responses, measure_crowd(bits(3), responses))
        covered.append((mu[0] <= 0.75 <= mu[1], greedy[0] <= alpha <= greedy[1]))
        assert mu[1] - mu[0] < 0.1
    assert np.mean(covered, axis=0).min() >= 0.9


def test_intervals_from_a_sample_of_tasks_have_the_whole_projects_width():
    responses, _ = simulated(bits(3), 20_000, 6, skip=0.4, accuracy=0.8)
    low, high = crowd_of(bits(3), responses).intervals.skip_rate
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(0.4 * 0.6 / 360_000), rel=0.2)
