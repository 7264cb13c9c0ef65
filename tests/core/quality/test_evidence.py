from dataclasses import replace

import numpy as np
import pytest

import demur
from demur.core.data.responses import NO_GOLD, Reviews
from demur.core.data.scheme import SKIP, YES
from demur.core.quality import assess
from demur.core.quality.evidence import gather_evidence
from tests.support.crowds import bits, build, direct, labels_of, real_crowd
from tests.support.shared import shared_path
from tests.support.workers import pool, with_gold

TWO = direct(2)


def flagged(scheme, responses):
    workers = assess(scheme, responses).workers
    for worker in workers:
        assert worker.likely_greedy == ((worker.greedy_probability or 0) >= 0.8)
        assert worker.likely_greedy == (worker.evidence is not None)
    return [int(worker.worker[1:]) for worker in workers if worker.likely_greedy]


def reviewed(responses):
    """With its gold as reviews."""
    reviews = Reviews(responses.gold, np.zeros(responses.task_count, dtype=bool))
    return replace(responses.blind(), reviews=reviews)


def panel(truth, answers):
    """Worker 0 gives these answers, and four others are always right."""
    T = len(truth)
    rows = np.column_stack([answers, *[truth] * 4]).reshape(-1, 1)
    return build(np.repeat(np.arange(T), 5), rows, T, worker=np.tile(np.arange(5), T))


def test_the_evidence_gives_the_counts_that_a_person_would_make():
    truth = np.arange(100) % 2
    responses = with_gold(panel(truth, [YES] * 100), truth, range(10))
    responses.answers[1::5][:80] = SKIP
    first, *others = assess(bits(1), responses).workers
    # The others skip 80 of 400. A typical score is a little under full, for want of more answers.
    assert first.evidence == (
        "Matched the other workers' majority on 50 of 100 answers; guessing would match about 50, "
        "and a typical worker about 99. Matched gold on 5 of 10 answers; guessing would match "
        'about 5, and a typical worker about 9. Answered "yes" all 100 times. Skipped none of 100 '
        "questions; a typical worker would skip about 20."
    )
    assert [worker.evidence for worker in others] == [None] * 4


@pytest.mark.parametrize(("exceptions", "is_flagged"), [(0, False), (4, False), (15, True)])
def test_a_constant_answer_is_flagged_only_after_enough_tasks_that_called_for_another(
    exceptions, is_flagged
):
    responses = panel((np.arange(300) >= exceptions).astype(int), [YES] * 300)
    assert flagged(bits(1), responses) == [0] * is_flagged


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("tasks", "per_task", "accuracies", "shares"),
    [
        pytest.param(300, 5, [0.5] * 30, None, id="agreement at chance"),
        pytest.param(30, 40, [0.5] * 40, None, id="a few agree by luck"),
        pytest.param(300, 3, np.linspace(0.85, 1, 20), [1, 0], id="one class"),
        pytest.param(300, 3, np.linspace(0.85, 1, 20), [0.97, 0.03], id="nearly one class"),
    ],
)
def test_nobody_is_flagged_where_agreement_cannot_tell(tasks, per_task, accuracies, shares, seed):
    assert flagged(TWO, pool(TWO, tasks, per_task, accuracies, shares=shares, seed=seed)[0]) == []


def test_of_two_workers_who_disagree_neither_is_blamed():
    responses, _ = pool(TWO, 300, 2, [0.95, 0.5])
    assert gather_evidence(TWO, responses, np.array([0])) == {}
    assert gather_evidence(TWO, responses, np.array([1])) == {}


def test_a_worker_who_reliably_disagrees_is_not_called_a_guesser():
    truth = np.arange(100) % 2
    assert flagged(TWO, panel(truth, 1 - truth)) == []


@pytest.mark.parametrize("settle", [lambda responses: responses, reviewed], ids=["gold", "reviews"])
def test_known_classes_clear_a_lone_expert_whom_the_crowd_outvotes(settle):
    truth, believed = np.arange(200) % 2, np.arange(200) // 2 % 2
    responses = panel(believed, truth)
    assert gather_evidence(TWO, responses, np.array([0]))
    assert flagged(TWO, settle(with_gold(responses, truth, range(8)))) == []


def test_reviews_inform_accuracy_but_are_not_a_workers_gold():
    responses, truth = pool(TWO, 400, 1, [0.95, 0.95, 0.5])
    responses = with_gold(responses, truth, range(400))
    by_gold, by_review = (assess(TWO, r).workers[2] for r in (responses, reviewed(responses)))
    assert by_gold.evidence.startswith("Matched gold on")
    assert (by_review.gold_answers, by_review.gold_accuracy, by_review.evidence) == (0, None, None)
    assert by_review.accuracy == pytest.approx(by_gold.gold_accuracy, abs=0.02)


def test_yes_sayers_are_flagged_even_when_they_are_the_majority():
    responses, _ = pool(TWO, 300, 5, [0.9] * 30)
    responses.answers[responses.worker >= 10] = 1
    assert flagged(TWO, responses) == list(range(10, 30))


@pytest.mark.parametrize("name", ["dogs", "entailment"])
def test_gold_made_of_the_crowds_mistakes_gets_nobody_new_flagged(name):
    scheme, responses, truth = real_crowd(name)
    wrong = (labels_of(scheme, responses, "bayes").label != truth) & (truth != NO_GOLD)
    before, after = (
        {worker.worker for worker in assess(scheme, r).workers if worker.likely_greedy}
        for r in (responses, with_gold(responses, truth, np.flatnonzero(wrong)))
    )
    assert after <= before


def test_nobody_is_flagged_in_a_real_batch_where_nearly_every_answer_is_yes():
    workers = demur.aggregate(shared_path("exports/mturk-radio-buttons.csv")).workers
    assert any(worker.enough_evidence for worker in workers)
    assert not any((worker.greedy_probability or 0) >= 0.5 for worker in workers)
    assert not any(worker.likely_greedy for worker in workers)
