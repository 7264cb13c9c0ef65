"""Gold and reviews, picked in every way. The truth plays the expert."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax

from demur.core.data.responses import CANNOT_TELL, NO_GOLD
from demur.core.data.sampling import only_tasks
from demur.core.fitting.fit import fit_crowd, restore_fit
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.methods.bayes.experts.regression import regress
from tests.support.crowds import bits, crowd_of, direct, labels_of, real_crowd, simulated
from tests.support.workers import misled, pool, with_gold, with_reviews

BAYES = FitSettings("bayes")


@cache
def crowd(name):
    if name == "simulated":
        responses, truth = pool(direct(3), 1500, 5, np.linspace(0.6, 0.9, 30))
        scheme, responses = direct(3), misled(direct(3), responses, 0.2)
    else:
        scheme, responses, truth = real_crowd(name)
    return scheme, responses, truth, labels_of(scheme, responses, "bayes")


def picked(how, count, labels, truth):
    tasks = np.random.default_rng(0).permutation(np.flatnonzero(truth != NO_GOLD))
    by_confidence = tasks[np.argsort(labels.confidence[tasks], kind="stable")]
    return {
        "least sure": by_confidence,
        "surest": by_confidence[::-1],
        "one class": tasks[truth[tasks] == 1],
        "mistakes": tasks[labels.label[tasks] != truth[tasks]],
        "random": tasks,
    }[how][:count]


def on_the_others(labels, truth, tasks):
    """Their accuracy, and their mean confidence."""
    others = np.setdiff1d(np.flatnonzero(truth != NO_GOLD), tasks)
    return np.mean(labels.label[others] == truth[others]), labels.confidence[others].mean()


@pytest.mark.parametrize("hand_in", [with_gold, with_reviews])
@pytest.mark.parametrize("how", ["least sure", "surest", "one class", "mistakes", "random"])
@pytest.mark.parametrize(
    ("name", "count"),
    [("simulated", 200), ("entailment", 20), ("entities", 150), ("dogs", 30), ("faces", 292)],
)
def test_no_way_of_picking_harms_the_other_labels(name, count, how, hand_in):
    scheme, responses, truth, before = crowd(name)
    tasks = picked(how, count, before, truth)
    after = labels_of(scheme, hand_in(responses, truth, tasks), "bayes")
    (was_right, was_sure), (right, sure) = (on_the_others(x, truth, tasks) for x in (before, after))
    assert right >= was_right - 0.03
    assert abs(sure - right) <= abs(was_sure - was_right) + 0.05
    assert (after.label[tasks] == truth[tasks]).all()


@pytest.mark.parametrize("name", ["dogs", "weather"])
def test_the_least_sure_as_gold_say_nothing_of_how_sure_to_be_of_the_rest(name):
    scheme, responses, truth, before = crowd(name)
    tasks = picked("least sure", 30, before, truth)
    after = labels_of(scheme, with_gold(responses, truth, tasks), "bayes")
    was_sure = on_the_others(before, truth, tasks)[1]
    assert on_the_others(after, truth, tasks)[1] == pytest.approx(was_sure, abs=0.005)


@pytest.mark.parametrize("method", ["bayes", "majority", "adaptive"])
def test_corrections_change_no_other_label_and_raise_an_alert(method):
    responses, truth = simulated(bits(2), 1000, 5, skip=0.2, accuracy=0.8)
    before = labels_of(bits(2), responses, method)
    tasks = picked("mistakes", 40, before, truth)
    corrected, others = with_gold(responses, truth, tasks), np.setdiff1d(range(1000), tasks)
    after = labels_of(bits(2), corrected, method)
    assert (after.label[others] == before.label[others]).all()
    assert after.confidence[others] == pytest.approx(before.confidence[others], abs=0.01)
    report = crowd_of(bits(2), corrected, method)
    assert report.mu == crowd_of(bits(2), responses, method).mu > 0.75
    [alert] = report.alerts
    assert "wrong on 40 of 40 gold tasks" in alert
    assert "audit" in alert


def test_gold_of_the_least_sure_does_not_drag_mu_down_but_random_gold_measures_it():
    responses, truth = simulated(bits(2), 2000, 5, skip=0.2, accuracy=0.75)
    labels, by_vote = labels_of(bits(2), responses), crowd_of(bits(2), responses).mu
    found = {
        how: crowd_of(bits(2), with_gold(responses, truth, picked(how, 300, labels, truth)))
        for how in ("least sure", "random")
    }
    assert found["least sure"].mu == by_vote > 0.8
    assert found["random"].mu == pytest.approx(0.75, abs=0.03)
    assert found["random"].alerts == ()


def over_reporting_crowd():
    """Everybody takes a third of class 1 for class 0, though less firmly than the real thing."""
    random = np.random.default_rng(0)
    responses, truth = pool(direct(2), 3000, 9, [0.9] * 30)
    says_one = np.where(truth == 0, 0.03, np.where(random.random(3000) < 1 / 3, 0.35, 0.9))
    answers = random.random(len(responses)) < says_one[responses.task]
    return replace(responses, answers=answers[:, None].astype(np.int16)), truth


@pytest.mark.parametrize("how", ["least sure", "random"])
def test_reviews_teach_bayes_a_mistake_that_the_whole_crowd_shares(how):
    responses, truth = over_reporting_crowd()
    before = labels_of(direct(2), responses, "bayes")
    tasks = picked(how, 200, before, truth)
    after = labels_of(direct(2), with_reviews(responses, truth, tasks), "bayes")
    assert on_the_others(after, truth, tasks)[0] > on_the_others(before, truth, tasks)[0] + 0.01


def test_an_audit_sets_the_confidence_whatever_else_was_reviewed():
    responses, truth = pool(direct(4), 3000, 7, [0.9] * 20)
    truth[::4] = (truth[::4] + 1) % 4
    before = labels_of(direct(4), responses, "bayes")
    surest, drawn = picked("surest", 300, before, truth), picked("random", 200, before, truth)
    tasks = np.union1d(surest, drawn)
    reviewed = with_reviews(responses, truth, tasks)
    reviewed.reviews.audited[drawn] = True
    right, sure = on_the_others(labels_of(direct(4), reviewed, "bayes"), truth, tasks)
    assert on_the_others(before, truth, tasks)[1] > 0.95
    assert (right, sure) == pytest.approx((0.75, 0.75), abs=0.05)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_an_audit_that_begins_with_mistakes_does_not_turn_the_labels_round(count):
    responses, truth = pool(direct(2), 500, 25, [0.9] * 30)
    truth[:count] = 1 - truth[:count]
    labels = labels_of(direct(2), with_reviews(responses, truth, range(count), True), "bayes")
    right, sure = on_the_others(labels, truth, range(count))
    assert right > 0.99
    assert sure > 0.8


def test_cannot_tell_teaches_nothing():
    scheme, responses, truth, before = crowd("simulated")
    unsure = with_reviews(responses, np.full_like(truth, CANNOT_TELL), range(100), audited=True)
    after = labels_of(scheme, unsure, "bayes")
    assert (after.confidence == before.confidence).all()
    assert (after.status == before.status).all()


def test_a_stored_fit_gives_a_task_alone_the_label_that_it_had_among_all():
    responses, truth = over_reporting_crowd()
    responses = with_reviews(responses, truth, range(150), audited=True)
    fit, last = fit_crowd(direct(2), responses, BAYES), np.arange(3000) >= 2990
    assert fit.model.correction is not None
    alone = label_tasks(restore_fit(direct(2), BAYES, fit.to_bytes()), only_tasks(responses, last))
    assert (alone.confidence == label_tasks(fit, responses).confidence[last]).all()


def test_the_regression_finds_the_optimum_and_what_it_would_be_without_a_case():
    random = np.random.default_rng(0)
    features, offset = random.normal(size=(2, 3, 200)), random.normal(size=(3, 200))
    classes = (offset + features[0] + random.gumbel(size=(3, 200))).argmax(axis=0)

    def optimum(cases):
        def loss(w):
            logs = log_softmax(offset + np.tensordot(w, features, 1), axis=0)
            return (w / 2) @ (w / 2) / 2 - logs[classes, np.arange(200)][cases].sum()

        return minimize(loss, [0, 0]).x

    found = regress(features, offset, classes, [np.array([2.0, 2.0])])
    assert found.weights == pytest.approx(optimum(slice(None)), abs=1e-4)
    left_out = optimum(slice(1, None)) - found.weights
    assert found.held_out[:, 0] - found.weights == pytest.approx(left_out, rel=0.1, abs=1e-4)
