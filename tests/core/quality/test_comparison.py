from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from demur.core.checking.intervals import clopper_pearson
from demur.core.data.responses import NO_GOLD
from demur.core.fitting.registry import METHODS
from demur.core.fitting.settings import FitSettings
from demur.core.quality import comparison
from demur.core.quality.comparison import compare_methods
from tests.support.crowds import bits, build, written

SETTINGS = FitSettings("adaptive")


def outvoted_expert(gold):
    """On 40 tasks one worker is always right, and two agree. They are wrong on three in five."""
    truth = np.arange(40) % 2
    task, worker = np.divmod(np.arange(120), 3)
    answers = np.where((worker == 0) | (task % 5 < 2), truth[task], 1 - truth[task])[:, None]
    known = np.where(np.arange(40) < gold, truth, NO_GOLD).tolist()
    return build(task, answers, 40, known, worker)


def test_only_the_method_that_learns_from_gold_finds_the_outvoted_expert():
    found = compare_methods(bits(1), outvoted_expert(gold=30), SETTINGS)
    assert (found.gold, found.tasks, found.disputed) == (30, 10, 6)
    assert [score.right for score in found.scores.values()] == [12, 12, 12, 12, 30]
    assert [score.beats for score in found.scores.values()] == [(), (), (), (), METHODS[:4]]
    assert found.scores["adaptive"].differs == dict.fromkeys(METHODS, 0) | {"bayes": 6}
    assert found.disputes[0].task == "t32"
    assert found.disputes[0].labels == dict.fromkeys(METHODS, "c1") | {"bayes": "c0"}


def test_no_fit_that_labels_a_gold_task_was_told_its_class(monkeypatch):
    told, scored, fit_crowd, label_tasks = {}, [], comparison.fit_crowd, comparison.label_tasks

    def fit(scheme, responses, settings):
        made = fit_crowd(scheme, responses, settings)
        told[made] = {responses.task_ids[t] for t in np.flatnonzero(responses.gold != NO_GOLD)}
        return made

    def label(made, responses):
        if responses.task_count < 40:
            assert not told[made] & set(responses.task_ids)
            scored.extend(responses.task_ids)
        return label_tasks(made, responses)

    monkeypatch.setattr(comparison, "fit_crowd", fit)
    monkeypatch.setattr(comparison, "label_tasks", label)
    compare_methods(bits(1), outvoted_expert(gold=7), SETTINGS)
    assert sorted(scored) == sorted([f"t{t}" for t in range(7)] * len(METHODS))


def test_a_lead_that_luck_could_give_is_not_called_a_win():
    # Five wins and no loss come once in 32 tosses either way, which is above 5% two-sided.
    found = compare_methods(bits(1), outvoted_expert(gold=5), SETTINGS)
    assert all(score.beats == () for score in found.scores.values())


def test_tasks_without_answers_are_neither_scored_nor_disputed():
    responses = written(bits(2), "--", "", "11", "--")
    found = compare_methods(bits(2), replace(responses, gold=np.int16([0, 1, -1, -1])), SETTINGS)
    assert (found.gold, found.tasks, found.disputed) == (0, 1, 0)
    assert found.scores["adaptive"].interval is None


@pytest.mark.parametrize(("k", "n"), [(0, 5), (5, 5), (29, 40)])
def test_intervals_match_scipys(k, n):
    assert clopper_pearson(k, n) == pytest.approx(tuple(binomtest(k, n).proportion_ci()))
