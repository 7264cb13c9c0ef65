"""Telling uneven classes from a crowd that favours one option."""

import numpy as np
import pytest

from demur.core.methods.bayes.fitting import fit_bayes
from tests.support.crowds import bits, direct, labels_of, share_right
from tests.support.workers import anonymous, pool


def fitted_shares(scheme, responses):
    odds = np.exp(fit_bayes(scheme, responses).log_prior)
    return odds / odds.sum()


@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.9, 0.1], [0.7, 0.2, 0.1], [0.25] * 4])
def test_a_good_crowd_shows_how_common_each_class_is(shares):
    scheme = direct(len(shares))
    responses, _ = pool(scheme, 3000, 5, [0.85] * 20, shares=shares)
    assert fitted_shares(scheme, responses) == pytest.approx(shares, abs=0.04)


def test_classes_that_a_few_tasks_happen_to_miss_are_not_taken_for_rare():
    responses, truth = pool(bits(5), 40, 5, [0.9] * 10)
    assert len(set(truth)) < 28
    assert fitted_shares(bits(5), responses).min() > 0.6 / 32


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("named", [True, False], ids=["three workers", "anonymous"])
def test_a_weak_crowd_on_nearly_constant_truth_does_no_worse_than_its_vote(seed, named):
    responses, truth = pool(direct(2), 600, 3, [0.62, 0.7, 0.75], shares=[0.97, 0.03], seed=seed)
    responses = responses if named else anonymous(responses)
    bayes, majority = (
        share_right(labels_of(direct(2), responses, method), truth)
        for method in ("bayes", "majority")
    )
    assert bayes >= majority
