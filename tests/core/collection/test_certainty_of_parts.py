"""Certainty under a scheme without classes."""

from dataclasses import replace

import numpy as np
import pytest

from demur.core.collection.certainty import certainty_of
from demur.core.data.parts import by_column
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from tests.support.boxes import ticking, without_classes, written_parts

BRANCH = without_classes({"id": "spam"}, {"id": "rude", "when": {"spam": "no"}})


def judged(scheme, responses, method, trust=1.0):
    fit = fit_crowd(scheme, responses, FitSettings(method))
    labels = label_tasks(fit, responses)
    return certainty_of(fit, responses, labels, trust), labels, fit


@pytest.mark.parametrize("method", ["majority", "bayes"])
def test_only_the_columns_that_apply_and_are_not_known_count(method):
    tasks = ("01 00", "01 01 1.", "1. 1. 1.", "0- 0- 0-", "--", "")
    responses = written_parts(BRANCH, *tasks, gold=[[1, -1], [0, -1]])
    certainty, labels, fit = judged(BRANCH, responses, method)
    spam, rude = (
        certainty_of(one, column, label_tasks(one, column), 1)
        for one, column in zip(fit.columns, by_column(BRANCH, responses), strict=True)
    )
    expected = [1, rude[1], spam[2], 0, np.nan, np.nan]
    np.testing.assert_allclose(certainty, expected, atol=1e-6)
    assert labels.confidence[3] > 0.5


def test_doubtful_boxes_multiply():
    scheme, responses, _ = ticking(3, 300)
    _, _, fit = judged(scheme, responses, "majority")
    ties = written_parts(scheme, "000 111")
    # With even shares of yes and no, each tie is a toss.
    even = [
        replace(m, measured=replace(m.measured, class_shares=(0.5, 0.5))) for m in fit.model.models
    ]
    fit = replace(fit, model=replace(fit.model, models=tuple(even)))
    assert certainty_of(fit, ties, label_tasks(fit, ties), 1) == pytest.approx([1 / 8])


@pytest.mark.parametrize("method", ["majority", "bayes"])
def test_tasks_with_fifty_boxes_can_finish_and_are_then_mostly_right(method):
    scheme, responses, truth = ticking(50, 60, per_task=7)
    certainty, labels, _ = judged(scheme, responses, method)
    sure = certainty >= 0.9
    assert sure.mean() > 0.6
    assert (labels.columns.label == truth).all(axis=1)[sure].mean() >= 0.9
