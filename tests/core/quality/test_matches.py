from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from demur.core.quality.matches import count_matches, known_classes, majority_of_others
from tests.support.crowds import build, direct, simulated


@pytest.mark.parametrize("classes", [2, 6])
def test_the_others_majority_is_as_counted_one_answer_at_a_time(classes):
    responses, _ = simulated(direct(classes), 200, 6, skip=0.3, accuracy=0.4)
    column, voters = responses.answers[:, 0], responses.worker > 0
    rows, expected = np.flatnonzero(column >= 0), []
    for row in rows:
        others = rows[(responses.task[rows] == responses.task[row]) & voters[rows] & (rows != row)]
        (best, most), (_, second), *_ = Counter(column[others]).most_common() + [(-1, 0)] * 2
        expected.append(best if most > second else -1)
    assert majority_of_others(responses, voters)(0, rows).tolist() == expected


def test_guessing_is_the_mean_and_variance_over_every_shuffle_of_the_answers():
    given, gold = [0, 0, 0, 1, 1, 2, 0], [0, 1, 1, 1, 2, -1, -1]
    responses = build(range(7), np.array(given)[:, None], 7, gold=gold, worker=[0] * 7)
    reference = known_classes(direct(3), responses, responses.gold)
    [found] = count_matches(responses, responses.worker, 1, reference)
    shuffled = (np.array(list(permutations(given))) == gold).sum(axis=1)
    assert found.overall[:3] == pytest.approx((5, 2, shuffled.mean()))
    assert found.variance == pytest.approx(shuffled.var())
    # Their usual answer is 0, and gold says otherwise four times.
    assert found.telling[:2] == (4, 1)
