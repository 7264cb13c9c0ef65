from dataclasses import replace

import numpy as np
import pytest

from demur.core.certainty import certainty_of
from demur.core.fit import fit_crowd
from demur.core.labels import label_tasks
from demur.core.settings import FitSettings
from tests.support.crowds import direct, simulated

SCHEME = direct(2)
RESPONSES, _ = simulated(SCHEME, 200, 5, skip=0.5, accuracy=0.85)


def judged(mu, method="bayes", temperature=None):
    """Certainty and confidence, and the fit."""
    fit = fit_crowd(SCHEME, RESPONSES, FitSettings(method))
    if temperature:
        calibration = replace(fit.model.calibration, temperature=temperature)
        fit = replace(fit, model=replace(fit.model, calibration=calibration))
    labels = label_tasks(fit, RESPONSES)
    return certainty_of(fit, RESPONSES, labels, mu), labels.confidence, fit


@pytest.mark.parametrize(("mu", "method"), [(0.6, "majority"), (None, "bayes"), (0.85, "bayes")])
def test_certainty_is_confidence_unless_bayes_meets_a_difficult_crowd(mu, method):
    certainty, confidence, _ = judged(mu, method)
    assert np.isnan(confidence).any()
    np.testing.assert_allclose(certainty, confidence, atol=1e-6)


def test_a_crowd_no_better_than_chance_makes_nothing_certain():
    certainty, confidence, _ = judged(mu=0.45)
    assert np.nanmax(confidence) > 0.95
    assert np.nanmax(certainty) == 0.5


@pytest.mark.parametrize(("mu", "power"), [(0.9, 1), (0.7, 3 * 0.4**2)])
def test_where_workers_err_together_certainty_is_the_discounted_posterior(mu, power):
    certainty, confidence, fit = judged(mu, temperature=4.0)
    first, second = fit.model.log_posterior(RESPONSES)
    odds = np.exp(np.abs(first - second)) ** power
    expected = np.where(np.isnan(confidence), np.nan, odds / (1 + odds))
    np.testing.assert_allclose(certainty, expected, atol=1e-6)
