import numpy as np
import pytest

from demur.core.data.sampling import sample_by_content
from tests.support import naive
from tests.support.crowds import bits, direct, simulated, written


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
