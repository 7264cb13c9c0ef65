from dataclasses import asdict

import numpy as np
import pytest

from demur.core.collection.stopping_rule import CollectionSettings, Standings, choose, is_open
from tests.support.shared import CHECKOUT

RULE = CollectionSettings(min_responses=2, max_responses=6, target_confidence=0.9)


def tasks(*rows, gold=False):
    """Each row is a certainty, the responses counted, and those stored."""
    certainty, counted, stored = np.array(rows).T
    return Standings(certainty, counted.astype(int), stored.astype(int), np.full(len(rows), gold))


@pytest.mark.parametrize(
    ("task", "expected"),
    [
        ((np.nan, 0, 0), True),
        ((0.99, 1, 1), True),
        ((0.99, 1, 3), True),
        ((0.9, 2, 2), False),
        ((0.89, 5, 5), True),
        ((np.nan, 5, 5), True),
        ((0.5, 6, 6), False),
        ((np.nan, 0, 6), False),
    ],
)
def test_a_task_is_open_until_it_is_sure_or_full(task, expected):
    assert is_open(tasks(task), RULE).tolist() == [expected]


def test_without_a_target_and_for_gold_only_the_maximum_closes_a_task():
    rows = (1, 5, 5), (1, 6, 6)
    no_target = CollectionSettings(max_responses=6, target_confidence=None)
    assert is_open(tasks(*rows), no_target).tolist() == [True, False]
    assert is_open(tasks(*rows, gold=True), RULE).tolist() == [True, False]


@pytest.mark.parametrize(
    ("rows", "leased", "expected"),
    [
        ([(0.25, 2, 2), (0.99, 1, 1)], [0, 0], 1),
        ([(0.5, 1, 1), (np.nan, 0, 0)], [0, 0], 1),
        ([(0.8, 3, 3), (0.6, 3, 3)], [0, 0], 1),
        ([(0.5, 5, 5), (0.6, 2, 2)], [0, 0], 1),
        ([(np.nan, 0, 0), (0.5, 1, 1)], [2, 0], 1),
        ([(0.7, 3, 3), (0.7, 3, 3)], [0, 0], 0),
        ([(0.5, 4, 4), (0.95, 2, 2)], [2, 0], None),
    ],
)
def test_the_task_chosen_is_the_one_that_a_response_helps_most(rows, leased, expected):
    assert choose(tasks(*rows), RULE, np.array(leased)) == expected


def test_the_manual_gives_every_default():
    page = (CHECKOUT / "docs/reference/settings.md").read_text()
    for name, value in asdict(CollectionSettings()).items():
        assert f"| `{name}` | {value} |" in page
