import numpy as np
import pytest

from demur.core.fitting.labels import NO_LABEL
from demur.core.methods.bayes import fit_bayes
from tests.support.crowds import (
    bits,
    calibration_error,
    direct,
    labels_of,
    papers_crowd,
    share_right,
    written,
)
from tests.support.workers import anonymous, misled, pool

WORKERS = np.linspace(0.55, 0.95, 40)


@pytest.mark.parametrize(("options", "per_task"), [(2, 3), (2, 9), (5, 4)])
def test_confidence_is_the_chance_of_being_right_among_independent_workers(options, per_task):
    responses, truth = pool(direct(options), 5000, per_task, WORKERS)
    assert calibration_error(labels_of(direct(options), responses, "bayes"), truth) < 0.03


def test_confidence_is_the_chance_of_being_right_in_the_papers_crowd():
    responses, truth = papers_crowd(1 / 3, 5000)
    assert calibration_error(labels_of(bits(3), anonymous(responses), "bayes"), truth) < 0.03


@pytest.mark.parametrize(
    ("tasks", "per_task", "distracted"), [(100, 1, 0), (100, 2, 0), (500, 15, 0.4)]
)
def test_few_answers_or_shared_errors_do_not_make_it_too_sure(tasks, per_task, distracted):
    gaps = []
    for seed in range(5):
        responses, truth = pool(direct(2), tasks, per_task, WORKERS, seed=seed)
        labels = labels_of(direct(2), misled(direct(2), responses, distracted, seed), "bayes")
        gaps.append(labels.confidence.mean() - share_right(labels, truth))
    assert np.mean(gaps) < 0.02


def test_each_agreeing_answer_adds_confidence():
    model = fit_bayes(direct(2), misled(direct(2), pool(direct(2), 500, 9, WORKERS)[0], 0.3))
    agreeing = written(direct(2), *("1 " * count for count in range(1, 12)))
    assert (np.diff(model.decide(agreeing).probabilities[:, 1]) > 0).all()


def test_gold_reveals_tasks_on_which_everybody_is_wrong():
    responses, truth = pool(direct(4), 3000, 7, [0.9] * 20)
    truth[::5] = (truth[::5] + np.random.default_rng(0).integers(1, 4, 600)) % 4
    assert calibration_error(labels_of(direct(4), responses, "bayes"), truth) > 0.15
    responses.gold[:200], truth[:200] = truth[:200], NO_LABEL
    assert calibration_error(labels_of(direct(4), responses, "bayes"), truth) < 0.06
