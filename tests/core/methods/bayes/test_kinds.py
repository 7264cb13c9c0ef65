"""Ratings and tick boxes, on simulated crowds and on public ones."""

import numpy as np
import pytest

from demur.core.fitting.fit import fit_crowd, restore_fit
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.methods.bayes.worker_models.scale import Chances
from tests.support.crowds import labels_of
from tests.support.kinds import (
    boxes,
    lower_median,
    raters,
    real_ratings,
    real_ticks,
    scale,
    tick_shares,
    tickers,
)

GRADES = np.arange(5)
TRAITS = np.array([0.1, np.log(0.15), -2.0])


def test_the_chances_of_the_grades_add_up_and_their_slopes_are_their_derivatives():
    def chances(traits):
        return Chances(5, GRADES, GRADES[:, None], traits)

    np.testing.assert_allclose(chances(TRAITS).total.sum(axis=1), 1)
    for step, slope in zip(np.eye(3) * 1e-6, chances(TRAITS).slopes()[0], strict=True):
        change = np.log(chances(TRAITS + step).total / chances(TRAITS - step).total)
        np.testing.assert_allclose(slope, change / 2e-6, atol=1e-5)


@pytest.mark.parametrize("K", [5, 11, 101])
def test_allowing_for_harsh_and_lenient_raters_beats_the_median(K):
    responses, truth = raters(K, shift=0.15)
    error = np.abs(labels_of(scale(K), responses, "bayes").label - truth).mean()
    assert error < 0.85 * np.abs(lower_median(responses) - truth).mean()


def test_real_sliders_are_no_further_from_the_truth_than_their_median():
    scheme, responses, truth = real_ratings("affect5")
    assert np.abs(labels_of(scheme, responses, "bayes").label - truth).mean() <= 0.398


def test_it_makes_up_for_missed_ticks():
    responses, truth = tickers(found=0.55, false=0.03)
    right = (labels_of(boxes(8), responses, "bayes").columns.label == truth).mean()
    assert right > ((tick_shares(responses) > 0.5) == truth).mean() + 0.01


def test_skill_that_one_box_shows_helps_with_the_others():
    responses, truth = tickers(found=0.8, false=0.2, workers=450, skill=1)
    right = (labels_of(boxes(8), responses, "bayes").columns.label == truth).mean()
    assert right > ((tick_shares(responses) > 0.5) == truth).mean() + 0.03


def test_real_tick_boxes_keep_up_with_dawid_skene():
    responses, truth = real_ticks("sonyc")
    labels = labels_of(boxes(8), responses, "bayes").columns.label
    assert (labels == truth)[truth >= 0].mean() >= 0.909 - 0.005


@pytest.mark.parametrize(
    ("scheme", "responses"),
    [(scale(7), raters(7, 60)[0]), (boxes(8), tickers(0.7, 0.1, tasks=60)[0])],
)
def test_a_stored_fit_gives_the_same_labels(scheme, responses):
    fit = fit_crowd(scheme, responses, FitSettings("bayes"))
    again = label_tasks(restore_fit(scheme, fit.settings, fit.to_bytes()), responses).arrays()
    for name, array in label_tasks(fit, responses).arrays().items():
        np.testing.assert_array_equal(again[name], array, name)
