"""Predictions in the reports."""

from dataclasses import replace

import numpy as np
import pytest

from demur.core.collection.certainty import certainty_of
from demur.core.crowd.summary import ModelReport
from demur.core.data.responses import NO_GOLD, Predictions
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.planning import Pilot, PlanRequest, plan_project
from demur.core.quality import assess
from demur.core.quality.comparison import compare_methods
from tests.support.crowds import crowd_of, direct, simulated, written

SCHEME = direct(2)


def predicting(responses, **models):
    """Each model is a dict from a task's position to its chance of the second class."""
    rows = [(t, d, p) for d, model in enumerate(models.values()) for t, p in model.items()]
    task, model, p = map(np.array, zip(*rows, strict=True))
    made = Predictions(task, model, np.column_stack([1 - p, p]), list(models))
    return replace(responses, predictions=made)


def test_a_models_agreement_is_with_the_vote_on_tasks_that_the_crowd_answered():
    responses = written(SCHEME, "1 1 0", "0", "0 0", "- -", "", gold=[0] + [NO_GOLD] * 4)
    models = {"z": {0: 0.9, 1: 0.6, 2: 0.2, 3: 0.9, 4: 0.9}, "idle": {}, "a": {4: 0.1}}
    crowd = crowd_of(SCHEME, predicting(responses, **models), "majority")
    assert crowd.models == (ModelReport("a", 1, None, None), ModelReport("z", 5, 0.666667, None))
    assert any(warning.startswith('Only "bayes" weighs') for warning in crowd.warnings)


@pytest.mark.parametrize("method", ["majority", "bayes"])
def test_models_are_reported_before_any_response(method):
    crowd = crowd_of(SCHEME, predicting(written(SCHEME, "", ""), m={0: 0.9, 1: 0.2}), method)
    assert [(m.model, m.tasks, m.agreement) for m in crowd.models] == [("m", 2, None)]


def test_bayes_reports_how_far_it_trusts_each_model():
    responses, truth = simulated(SCHEME, 400, 5, skip=0, accuracy=0.85)
    random = np.random.default_rng(1)
    good = np.where(truth ^ (random.random(400) < 0.1), 0.9, 0.1)
    models = {"good": dict(enumerate(good)), "noise": dict(enumerate(random.random(400)))}
    crowd = crowd_of(SCHEME, predicting(responses, **models), "bayes")
    assert [model.weight for model in crowd.models] == pytest.approx([1, 0], abs=0.2)
    assert crowd.warnings == ()


@pytest.mark.parametrize("method", ["adaptive", "bayes"])
def test_tasks_with_only_a_prediction_change_no_report(method):
    responses, truth = simulated(SCHEME, 160, 3, skip=0, accuracy=0.8)
    responses = responses.rows(responses.task < 100)
    responses.gold[150:] = truth[150:]
    wrong = {t: 0.7 - 0.4 * truth[t] for t in range(100, 160)}
    settings = FitSettings(method)

    def reports(given):
        fit, crowd = fit_crowd(SCHEME, given, settings), crowd_of(SCHEME, given, method)
        plan = plan_project(PlanRequest(m=0, mu=0.8, target=0.95), Pilot(fit, given, None))
        compared = compare_methods(SCHEME, given, settings)
        return crowd.measured, crowd.alerts, assess(SCHEME, given, fit), compared, plan

    assert reports(predicting(responses, m=wrong)) == reports(responses)


def test_under_bayes_a_prediction_moves_certainty_as_it_moves_confidence():
    responses, truth = simulated(SCHEME, 300, 3, skip=0, accuracy=0.85)
    given = predicting(responses, m=dict(enumerate(0.1 + 0.8 * truth)))
    fit = fit_crowd(SCHEME, given, FitSettings("bayes"))
    labels = label_tasks(fit, given)
    np.testing.assert_allclose(certainty_of(fit, given, labels, 1), labels.confidence, atol=1e-6)


@pytest.mark.parametrize("method", ["majority", "bayes"])
def test_a_prediction_alone_finishes_no_task(method):
    given = predicting(written(SCHEME, "- - -"), m={0: 0.99})
    fit = fit_crowd(SCHEME, given, FitSettings(method))
    assert certainty_of(fit, given, label_tasks(fit, given), 1).tolist() == [0]
