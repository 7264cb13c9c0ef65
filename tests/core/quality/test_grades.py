"""Agreement, alerts and flags where the options are grades."""

import krippendorff
import numpy as np
import pytest

from demur.core.crowd.near_chance import doubt_agreement
from demur.core.data.scheme import SKIP
from demur.core.data.scheme_spec import parse_scheme
from demur.core.quality import assess
from tests.support.crowds import build, written


def scale(K, ordered=True):
    grades = [str(grade) for grade in range(K)]
    microtask = {"id": "stars", "options": grades, "ordered": ordered}
    return parse_scheme({"classes": grades, "microtasks": [microtask]})


def graded(K, tasks, biases, noise):
    """Every worker grades every task. Their biases and noise are shares of the scale."""
    random, J = np.random.default_rng(0), len(biases)
    task, worker = np.divmod(np.arange(tasks * J), J)
    seen = (
        random.random(tasks)[task] + np.array(biases)[worker] + random.normal(0, noise, len(task))
    )
    return build(task, (seen.clip(0, 1) * (K - 1)).round()[:, None], tasks, worker=worker)


@pytest.mark.parametrize("K", [2, 5, 40])
@pytest.mark.parametrize("skip", [0, 0.6])
def test_alpha_is_the_krippendorff_packages_ordinal_one(K, skip):
    responses = graded(K, 60, [0, 0.1, 0.3, -0.1], 0.2)
    responses.answers[np.random.default_rng(1).random(len(responses)) < skip] = SKIP
    by_worker = np.where(responses.answers < 0, np.nan, responses.answers).reshape(60, 4).T
    [found] = assess(scale(K), responses).microtasks
    expected = krippendorff.alpha(by_worker, level_of_measurement="ordinal")
    assert found.krippendorff_alpha == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("tasks", [("3 3", "3 3 3"), ("3", "1"), ()])
def test_alpha_is_none_where_no_two_grades_could_differ(tasks):
    assert assess(scale(5), written(scale(5), *tasks)).microtasks[0].krippendorff_alpha is None


def test_near_misses_on_a_fine_scale_are_not_taken_for_chance():
    responses = graded(50, 100, [0, 0.1, -0.1], 0.1)
    assert doubt_agreement(scale(50, ordered=False), responses).alerts
    assert doubt_agreement(scale(50), responses) == ((), ())


def test_grades_given_at_random_raise_an_alert_that_names_the_form():
    responses = graded(5, 200, [0, 0, 0], 0)
    responses.answers[:, 0] = np.random.default_rng(1).integers(5, size=len(responses))
    [alert] = doubt_agreement(scale(5), responses).alerts
    assert "Krippendorff's ordinal alpha" in alert


@pytest.mark.parametrize("K", [5, 11])
def test_harsh_and_lenient_workers_are_not_taken_for_guessers(K):
    responses = graded(K, 200, [0, 0, 0.25, -0.25, 0.35, -0.35, *[0] * 5], 0.1)
    responses.answers[responses.worker == 0] = K // 2
    responses.answers[responses.worker == 1, 0] = np.random.default_rng(1).integers(K, size=200)
    flagged = [w.worker for w in assess(scale(K), responses).workers if w.likely_greedy]
    assert flagged == ["w0", "w1"]
