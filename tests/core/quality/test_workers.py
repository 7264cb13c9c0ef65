from dataclasses import replace

import numpy as np
import pytest

from demur.core.data.scheme import SKIP, YES
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.settings import FitSettings
from demur.core.quality import assess
from demur.core.simulation import SimulatedCrowd, simulate
from tests.support.crowds import bits, build, direct, written
from tests.support.workers import anonymous, misled, pool, with_gold


def test_counts_skips_and_gold_are_as_tallied_by_hand():
    answers = [[1, 1], [1, SKIP], [0, 0], [SKIP, SKIP], [0, 1]]
    responses = build([0, 1, 2, 0, 1], answers, 3, gold=[3, 0, -1], worker=[0, 0, 0, 2, -1])
    first, last = assess(bits(2), responses).workers
    assert (first.worker, first.responses, first.skip_rate) == ("w0", 3, 0.166667)
    assert (first.gold_answers, first.gold_accuracy) == (3, 0.666667)
    assert (last.worker, last.skip_rate, last.gold_answers, last.gold_accuracy) == (
        "w2",
        1,
        0,
        None,
    )


@pytest.mark.parametrize(("tasks", "per_task"), [(9, 3), (200, 1)])
def test_too_few_answers_or_nothing_to_check_them_against_is_reported_as_such(tasks, per_task):
    workers = assess(direct(2), pool(direct(2), tasks, per_task, [0.8] * 3)[0]).workers
    assert len(workers) == 3
    for worker in workers:
        assert (worker.enough_evidence, worker.likely_greedy) == (False, False)
        assert worker.accuracy is worker.accuracy_interval is worker.greedy_probability is None


def test_gold_alone_is_evidence_enough():
    responses, truth = pool(direct(2), 200, 1, [0.9, 0.6])
    for worker in assess(direct(2), with_gold(responses, truth, range(200))).workers:
        assert worker.accuracy == pytest.approx(worker.gold_accuracy, abs=0.01)


def test_no_responses_or_no_names_give_no_workers():
    assert assess(bits(2), written(bits(2))).workers == ()
    assert assess(bits(2), anonymous(pool(bits(2), 50, 3, [0.8] * 5)[0])).workers == ()


@pytest.mark.parametrize("scheme", [direct(2), direct(5), bits(3)], ids=["2", "5", "3 microtasks"])
def test_intervals_cover_the_true_accuracy_nine_times_in_ten_and_are_not_idle(scheme):
    accuracies = np.linspace(0.55, 0.95, 200)
    workers = assess(scheme, pool(scheme, 3000, 6, accuracies)[0]).workers
    low, high = np.array([worker.accuracy_interval for worker in workers]).T
    assert np.mean((low <= accuracies) & (accuracies <= high)) >= 0.9
    assert np.mean(high - low) < 0.22


def test_errors_that_workers_share_are_not_credited_as_accuracy():
    responses, truth = pool(direct(4), 1000, 9, np.linspace(0.6, 0.95, 30))
    responses = misled(direct(4), responses, 0.3)
    marked = np.mean(responses.answers[:, 0] == truth[responses.task])
    found = np.mean([worker.accuracy for worker in assess(direct(4), responses).workers])
    # Shared errors look like agreement, so the estimate has to err on the low side.
    assert marked - 0.15 < found < marked


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("skip", [(0, 1), 0])
def test_coin_tossers_and_yes_sayers_are_flagged_and_honest_workers_are_not(skip, seed):
    made = simulate(bits(3), SimulatedCrowd(m=skip, alpha=0.2, workers=100), 500, 10, seed)
    greedy = np.unique(made.responses.worker[made.greedy])
    made.responses.answers[np.isin(made.responses.worker, greedy[::2])] = YES
    flagged = np.array([w.likely_greedy for w in assess(made.scheme, made.responses).workers])
    assert flagged[greedy].sum() >= 18
    assert np.delete(flagged, greedy).sum() <= 1


def test_saying_no_to_nearly_everything_is_honest_when_yes_is_rare():
    responses, _ = pool(direct(2), 1000, 5, [0.95] * 100, shares=[0.95, 0.05])
    assert not any(worker.likely_greedy for worker in assess(direct(2), responses).workers)


def test_the_report_is_the_same_in_any_order_in_parts_and_whatever_the_projects_method(monkeypatch):
    responses, _ = pool(bits(2), 200, 5, np.linspace(0.5, 0.95, 20))
    whole = assess(bits(2), responses)
    monkeypatch.setattr("demur.core.quality.report._ANSWERS_PER_PART", 300)
    other = responses.rows(np.random.default_rng(0).permutation(len(responses)))
    other = replace(other, task=199 - other.task, task_ids=other.task_ids[::-1])
    assert assess(bits(2), other, fit_crowd(bits(2), other, FitSettings("majority"))) == whole
