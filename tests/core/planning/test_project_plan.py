from dataclasses import replace

import numpy as np
import pytest

from demur.core.data.responses import ANONYMOUS
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.registry import METHODS
from demur.core.fitting.settings import FitSettings
from demur.core.planning import Pilot, PlanRequest, plan_project
from demur.core.planning.by_pilot import random_ranks
from demur.core.planning.levelling import Levelling
from tests.support.crowds import (
    TREE,
    bits,
    build,
    direct,
    labels_of,
    real_crowd,
    share_right,
    simulated,
    written,
)


def pilot_of(scheme, responses, method="bayes"):
    fit = fit_crowd(scheme, responses, FitSettings(method))
    return Pilot(fit, responses, float(np.nanmean(label_tasks(fit, responses).confidence)))


def plan_of(pilot, **aim):
    return plan_project(PlanRequest(m=0, mu=0, **aim), pilot)


def curve_of(plan):
    return {point.responses: point.accuracy for point in plan.curve}


def cut_to(responses, most):
    return responses.rows(random_ranks(responses, np.random.default_rng(0)) < most)


@pytest.mark.parametrize(
    ("scheme", "method", "crowd"),
    [
        (direct(2), "bayes", {"skip": 0, "accuracy": 0.72}),
        (direct(5), "majority", {"skip": 0.2, "accuracy": 0.6}),
        (bits(3), "adaptive", {"skip": 0.4, "accuracy": 0.8}),
        (bits(3), "bayes", {"skip": 0.3, "accuracy": 0.85, "greedy": 0.3}),
        (TREE, "bayes", {"skip": 0.2, "accuracy": 0.7}),
    ],
)
def test_a_plan_roughly_foretells_a_simulated_independent_crowd(scheme, method, crowd):
    responses, truth = simulated(scheme, 1500, 15, **crowd)
    planned = curve_of(plan_of(pilot_of(scheme, cut_to(responses, 7), method), responses=15))
    for W in (1, 3, 7, 15):
        real = share_right(labels_of(scheme, cut_to(responses, W), method), truth)
        assert planned[W] == pytest.approx(real, abs=0.05), W


def test_a_plan_foresees_a_real_crowds_rise():
    scheme, responses, truth = real_crowd("entailment")
    cut = cut_to(responses, 3)
    before, after = (share_right(labels_of(scheme, r, "bayes"), truth) for r in (cut, responses))
    planned = curve_of(plan_of(pilot_of(scheme, cut), responses=10))
    assert after - before > 0.05
    assert planned[10] - planned[3] == pytest.approx(after - before, abs=0.035)


@pytest.mark.parametrize(("a", "b"), [(2.8, 1.2), (14, 6), (0.7, 0.3)])
def test_the_correlation_is_that_of_tasks_whose_difficulty_is_beta(a, b):
    rng, task = np.random.default_rng(0), np.repeat(np.arange(4000), 6)
    right = rng.random(len(task)) < rng.beta(a, b, 4000)[task]
    responses = build(task, right[:, None], 4000)
    fit = fit_crowd(direct(2), responses, FitSettings("majority"))
    levelling = Levelling.of(fit, responses, np.tile([0.0, 1.0], (4000, 1)))
    assert levelling.correlation == pytest.approx(1 / (a + b + 1), abs=0.02)


def test_the_rise_follows_the_design_effect():
    # At ρ = 0.25, sixteen responses are worth 16 / 4.75, so d = 1 grows to 1.835.
    assert Levelling(0.25, 1, 1).rise(0.8413, 1, 16) == pytest.approx(0.9668 - 0.8413, abs=1e-3)
    assert Levelling(1, 1, 1).rise(0.8413, 1, 16) == 0
    assert Levelling(0, 2, 1).rise(0.2, 1, 16) == 0


def uneven():
    responses, _ = simulated(bits(2), 200, 8, skip=0.3, accuracy=0.8, unasked=0.1)
    return responses.rows(responses.worker <= responses.task % 9 - 1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "responses",
    [
        uneven(),
        replace(uneven(), worker=np.full(len(uneven()), ANONYMOUS)),
        cut_to(uneven(), 1),
        written(bits(2), "11 11"),
        written(bits(2), "10 01", "-- --", "1. .-", ""),
    ],
    ids=["uneven", "anonymous", "one each", "unanimous", "split"],
)
def test_any_pilot_gets_a_rising_curve_through_its_present_accuracy(method, responses):
    pilot = pilot_of(bits(2), responses, method)
    plan = plan_of(pilot, target=0.9)
    curve = curve_of(plan)
    assert curve[plan.present.responses] == pytest.approx(pilot.expected_accuracy, abs=1e-6)
    assert [*curve.values(), plan.ceiling] == sorted([*curve.values(), plan.ceiling])
    assert curve[1] >= 0
    assert plan.responses == min((W for W in curve if curve[W] >= 0.9), default=None)


def test_a_plan_does_not_depend_on_the_order_of_responses():
    pilot = pilot_of(bits(2), uneven(), "majority")
    shuffled = pilot.responses.rows(np.random.default_rng(0).permutation(len(pilot.responses)))
    assert plan_of(replace(pilot, responses=shuffled), responses=2) == plan_of(pilot, responses=2)


def test_gold_does_not_count_towards_the_present_number_unless_there_is_nothing_else():
    tasks = ("1 1 1 1 1 1 1 1 1 0", "1 1", "0 0")
    some, every = (written(direct(2), *tasks, gold=gold) for gold in ([1, -1, -1], [1, 1, 1]))
    assert plan_of(pilot_of(direct(2), some), responses=1).present.responses == 2
    pilot = replace(pilot_of(direct(2), every, "majority"), expected_accuracy=None)
    assert plan_of(pilot, responses=5).accuracy == pytest.approx(2 / 3)


def test_forcing_is_compared_only_where_workers_skip():
    responses, _ = simulated(direct(2), 2000, 5, skip=0.5, accuracy=0.9)
    plan = plan_of(pilot_of(direct(2), responses, "majority"), responses=5)
    # Forced, an answer is right 0.7 of the time, and the majority of five 0.837.
    assert plan.forced.accuracy == pytest.approx(0.837, abs=0.03)
    assert plan.saving > 0.3

    answered = responses.rows(responses.lengths > 0)
    assert plan_of(pilot_of(direct(2), answered), responses=5).forced.accuracy is None


def test_another_method_is_planned_from_what_it_makes_of_the_same_responses():
    responses, truth = simulated(bits(3), 1500, 9, skip=0.5, accuracy=0.85, greedy=0.4)
    plan = plan_of(pilot_of(bits(3), responses), responses=9, method="majority")
    real = share_right(labels_of(bits(3), responses, "majority"), truth)
    assert plan.accuracy == pytest.approx(real, abs=0.04)
    assert plan.accuracy < plan.present.accuracy - 0.08
