"""Predictions as a prior. The crowds and the models are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from demur.core.data.responses import Predictions
from demur.core.fitting.fit import fit_crowd, restore_fit
from demur.core.fitting.labels import (
    DECIDED,
    NO_ANSWERS,
    PREDICTED,
    label_tasks,
    label_with_probabilities,
)
from demur.core.fitting.registry import METHODS
from demur.core.fitting.settings import FitSettings
from tests.support.crowds import direct, labels_of, share_right, simulated, written

SCHEME, BAYES = direct(4), FitSettings("bayes")


def crowd(per_task=3, tasks=3000):
    return simulated(SCHEME, tasks, per_task, skip=0, accuracy=0.7)


def calibrated(truth, seed=1):
    """The exact posterior of a model that sees the true class through Gaussian noise."""
    seen = 1.5 * np.eye(4)[truth] + np.random.default_rng(seed).normal(size=(len(truth), 4))
    return softmax(1.5 * seen, axis=1)


def predicted(responses, **models):
    T = len(next(iter(models.values())))
    task, model = np.tile(np.arange(T), len(models)), np.repeat(np.arange(len(models)), T)
    given = Predictions(task, model, np.vstack(list(models.values())), list(models))
    return replace(responses, predictions=given)


def weights(responses):
    return fit_crowd(SCHEME, responses, BAYES).model.model_weights


@pytest.mark.parametrize(("power", "weight"), [(1, 1), (0.5, 2)])
def test_the_weight_undoes_a_models_miscalibration(power, weight):
    responses, truth = crowd()
    chances = softmax(power * np.log(calibrated(truth)), axis=1)
    assert weights(predicted(responses, m=chances))["m"] == pytest.approx(weight, rel=0.15)


def test_crowd_and_model_together_come_close_to_the_true_posterior():
    responses, truth = crowd()
    chances, votes = calibrated(truth), np.zeros((len(truth), 4))
    np.add.at(votes, (responses.task, responses.answers[:, 0]), 1)
    best = np.mean((np.log(chances) + votes * np.log(0.7 / 0.1)).argmax(axis=1) == truth)
    labels = labels_of(SCHEME, predicted(responses, m=chances), "bayes")
    assert share_right(labels, truth) > best - 0.01


def test_one_response_and_a_model_beat_either_alone():
    responses, truth = crowd(per_task=1)
    chances = calibrated(truth)
    alone = [np.mean(guess == truth) for guess in (responses.answers[:, 0], chances.argmax(axis=1))]
    labels = labels_of(SCHEME, predicted(responses, m=chances), "bayes")
    assert share_right(labels, truth) > max(alone) + 0.05


@pytest.mark.parametrize("per_task", [1, 3])
@pytest.mark.parametrize("kind", ["random", "sure and wrong", "constant"])
def test_a_useless_model_is_ignored(kind, per_task):
    responses, truth = crowd(per_task)
    chances = {
        "random": calibrated(np.roll(truth, 1)),
        "sure and wrong": np.eye(4)[(truth + 1) % 4],
        "constant": np.tile([0.97, 0.01, 0.01, 0.01], (len(truth), 1)),
    }[kind]
    alone = share_right(labels_of(SCHEME, responses, "bayes"), truth)
    labels = labels_of(SCHEME, predicted(responses, m=chances), "bayes")
    assert share_right(labels, truth) > alone - 0.01


def test_two_copies_of_a_model_count_as_one():
    responses, truth = crowd()
    one, two = calibrated(truth), calibrated(truth, seed=2)
    found = weights(predicted(responses, a=one, copy=one, b=two))
    assert [found["a"] + found["copy"], found["b"]] == pytest.approx([1, 1], abs=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_a_task_with_only_a_prediction_gets_its_class(method):
    responses = written(SCHEME, "0 0 0", "", "-", "")
    given = predicted(responses, m=np.array([[0.1, 0.6, 0.2, 0.1], [0, 0, 0.9, 0.1], [0, 0, 0, 1]]))
    labels = labels_of(SCHEME, given, method)
    assert labels.label.tolist() == [0, 2, 3, -1]
    assert labels.status.tolist() == [DECIDED, PREDICTED, PREDICTED, NO_ANSWERS]
    assert (labels.confidence[:3] < 1).all()


def test_the_confidence_of_a_predicted_task_is_how_often_it_is_right():
    responses, truth = crowd(5)
    too_sure = softmax(3 * np.log(calibrated(truth)), axis=1)
    half = predicted(responses.rows(responses.task < 1500), m=too_sure)
    labels = labels_of(SCHEME, half, "bayes")
    right = np.mean(labels.label[1500:] == truth[1500:])
    assert labels.confidence[1500:].mean() == pytest.approx(right, abs=0.06)


def test_a_model_that_is_new_since_the_fit_counts_only_where_nobody_answered():
    responses = written(SCHEME, "0 0 1", "")
    fit = fit_crowd(SCHEME, responses, BAYES)
    labels = label_tasks(fit, predicted(responses, m=np.eye(4)[[1, 2]]))
    assert labels.label.tolist() == [0, 2]
    assert labels.confidence[0] == label_tasks(fit, responses).confidence[0]


def test_a_stored_fit_gives_the_same_chances_a_few_tasks_at_a_time():
    responses, truth = crowd(tasks=200)
    responses = predicted(responses, b=calibrated(truth), a=calibrated(truth, seed=2))
    fit = fit_crowd(SCHEME, responses, BAYES)
    stored = restore_fit(SCHEME, BAYES, fit.to_bytes())
    parts = [label_with_probabilities(stored, part)[1] for part in responses.in_parts(37)]
    assert np.vstack(parts) == pytest.approx(label_with_probabilities(fit, responses)[1], abs=2e-6)
