from dataclasses import replace

import numpy as np
import pytest

from demur.core.data.sampling import only_tasks, sample_by_content, sample_by_id, tiebreak
from tests.support import naive
from tests.support.crowds import bits, direct, simulated, written

# The literal values that these give come from the first release. Labels depend on them.
IDS = ["1", "2", "3", "t0001", "t0002", "cats/1.jpg", "देव", "x" * 512]
TASKS = "01 01", "11 -1", "00 1.", "01 01", "-- 10", "11 -1", "00 00", "10 01"
PINNED = replace(written(bits(2), *TASKS, gold=[-1] * 5 + [2, -1, -1]), task_ids=IDS)


def test_an_id_breaks_ties_as_it_did_when_released():
    assert tiebreak(IDS).tolist() == [
        3104558037295325435,
        2703192581290842266,
        4259310122592994309,
        3551593902455205120,
        8803018893367117365,
        502381171687935948,
        8359851329776556617,
        4913949343090082843,
    ]


def test_an_id_enters_a_sample_at_the_share_that_it_did_when_released():
    hashes = [
        190856327,
        1869057021,
        3242777643,
        1779545546,
        807821904,
        1144443661,
        4051109663,
        512922189,
    ]
    for task, value in enumerate(hashes):
        assert not sample_by_id(PINNED, value / 2**32)[task]
        assert sample_by_id(PINNED, (value + 1) / 2**32)[task]


@pytest.mark.parametrize(
    ("most", "tasks", "copies"),
    [(8, [5, 6, 0, 2, 7, 1, 4], [1, 1, 2, 1, 1, 1, 1]), (3, [6, 2, 1], [1, 1, 1])],
)
def test_a_sample_by_content_has_the_tasks_and_the_order_that_it_had_when_released(
    most, tasks, copies
):
    sample, given = sample_by_content(PINNED, np.ones(8, dtype=bool), most), naive.by_task(PINNED)
    assert naive.by_task(sample.responses) == [given[task] for task in tasks]
    assert sample.responses.gold.tolist() == PINNED.gold[tasks].tolist()
    assert sample.copies.tolist() == copies


def test_kept_tasks_are_renumbered_with_their_ids_and_gold():
    kept = only_tasks(PINNED, np.isin(np.arange(8), [2, 5]))
    assert (kept.task_ids, kept.gold.tolist()) == (["3", "cats/1.jpg"], [-1, 2])
    assert naive.by_task(kept) == [[[0, 0], [1, -2]], [[1, 1], [-1, 1]]]


def test_tasks_with_the_same_answers_and_gold_are_counted_as_one():
    responses = written(bits(2), "10 0-", "0- 10", "10 0-", "1- 00", "11", gold=[-1, -1, 2, -1, -1])
    sample = sample_by_content(responses, np.array([True] * 4 + [False]), most=10)
    tasks = map(sorted, naive.by_task(sample.responses))
    assert sorted(zip(tasks, sample.responses.gold, sample.copies, strict=True)) == [
        ([[0, -1], [1, 0]], -1, 2),
        ([[0, -1], [1, 0]], 2, 1),
        ([[0, 0], [1, -1]], -1, 1),
    ]


def test_a_common_kind_of_task_keeps_its_share_of_a_bounded_sample():
    responses, _ = simulated(direct(10), 5000, 6, skip=0.2, accuracy=0.6)
    responses.answers[responses.task < 2000] = 0
    sample = sample_by_content(responses, np.ones(5000, dtype=bool), most=100)
    assert sample.copies.sum() == 100
    assert sample.copies.max() == pytest.approx(40, abs=1)
