from dataclasses import replace

import numpy as np
import pytest

from demur.core.collection.certainty import certainty_of, trust_in
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from tests.support.crowds import direct, simulated

SCHEME = direct(2)
RESPONSES, _ = simulated(SCHEME, 200, 5, skip=0.5, accuracy=0.85)


def judged(trust, method="bayes", rho=None):
    """Certainty and confidence, and the fit."""
    fit = fit_crowd(SCHEME, RESPONSES, FitSettings(method))
    if rho:
        calibration = replace(fit.model.calibration, rho=rho)
        fit = replace(fit, model=replace(fit.model, calibration=calibration))
    labels = label_tasks(fit, RESPONSES)
    return certainty_of(fit, RESPONSES, labels, trust), labels.confidence, fit


@pytest.mark.parametrize(
    ("classes", "mu", "responses", "trust"),
    [
        (2, 0.7, 0, 0.216),
        (2, 0.7, 4_000, 0.376),
        (2, 0.7, 10**6, 1),
        (4, 0.55, 0, 0.216),
        (2, 0.95, 0, 1),
        (2, 0.45, 10**6, 0),
        (2, None, 5, 1),
    ],
)
def test_trust_grows_with_agreement_and_with_responses(classes, mu, responses, trust):
    assert trust_in(direct(classes), mu, responses) == pytest.approx(trust)


@pytest.mark.parametrize(("trust", "method"), [(0, "majority"), (1, "bayes")])
def test_certainty_is_confidence_unless_bayes_meets_a_difficult_crowd(trust, method):
    certainty, confidence, _ = judged(trust, method)
    assert np.isnan(confidence).any()
    np.testing.assert_allclose(certainty, confidence, atol=1e-6)


def test_without_trust_bayes_makes_nothing_certain():
    certainty, confidence, _ = judged(trust=0)
    assert np.nanmax(confidence) > 0.95
    assert np.nanmax(certainty) == 0.5


@pytest.mark.parametrize("trust", [1, 0.4])
def test_where_workers_err_together_certainty_is_the_discounted_posterior(trust):
    certainty, confidence, fit = judged(trust, rho=0.12)
    first, second = fit.model.log_posterior(RESPONSES)
    odds = np.exp(np.abs(first - second)) ** trust
    expected = np.where(np.isnan(confidence), np.nan, odds / (1 + odds))
    np.testing.assert_allclose(certainty, expected, atol=1e-6)
