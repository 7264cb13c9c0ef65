from dataclasses import replace

import numpy as np
import pytest

from demur.core.fitting import labels as labels_module
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import TIE, label_tasks, label_with_probabilities
from demur.core.fitting.settings import FitSettings
from tests.support.crowds import bits, direct, labels_of, papers_crowd, written


def test_ties_fall_evenly_among_the_leaders_alone():
    labels = labels_of(direct(4), written(direct(4), *["0 0 1 2 2 3 3"] * 3000), "majority")
    assert (labels.status == TIE).all()
    shares = np.bincount(labels.label) / 3000
    assert shares == pytest.approx([1 / 3, 0, 1 / 3, 1 / 3], abs=0.03)


def test_ties_of_consecutive_ids_follow_no_pattern():
    label = labels_of(direct(2), written(direct(2), *["0 1"] * 3000), "majority").label
    for lag in (1, 2, 10, 100):
        assert np.mean(label[lag:] == label[:-lag]) == pytest.approx(0.5, abs=0.04)


def test_a_tie_follows_its_tasks_id():
    responses = written(direct(2), *["0 1"] * 20)
    backwards = replace(responses, task_ids=responses.task_ids[::-1])
    label = labels_of(direct(2), responses, "majority").label
    assert labels_of(direct(2), backwards, "majority").label.tolist() == label[::-1].tolist()


def test_labelling_in_parts_changes_nothing(monkeypatch):
    responses, _ = papers_crowd(0.5, tasks=100)
    fit = fit_crowd(bits(3), responses, FitSettings("adaptive"))
    whole, probabilities = label_with_probabilities(fit, responses)
    monkeypatch.setattr(labels_module, "_CELLS_PER_PART", 100)
    parts = label_tasks(fit, responses)
    assert parts.label.tolist() == whole.label.tolist()
    assert parts.confidence.tolist() == probabilities[np.arange(100), whole.label].tolist()
    assert probabilities.sum(axis=1) == pytest.approx(1, abs=1e-5)
