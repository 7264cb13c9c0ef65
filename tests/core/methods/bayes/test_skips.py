import numpy as np
import pytest

from demur.core.data.scheme import NOT_ASKED, SKIP
from demur.core.methods.bayes import fit_bayes
from tests.support.crowds import bits, direct, labels_of, share_right
from tests.support.workers import pool


def left_out(scheme, rates, code=SKIP, seed=0):
    """`rates` maps the true classes to each task's chance of leaving an answer out."""
    responses, truth = pool(scheme, 2000, 6, [0.75] * 20, seed=seed)
    chance = rates(truth)[responses.task].reshape(len(responses), -1)
    responses.answers[np.random.default_rng([seed, 1]).random(chance.shape) < chance] = code
    return responses, truth


def test_skips_that_depend_on_the_class_improve_the_labels():
    def accuracy(code):
        responses, truth = left_out(direct(2), lambda truth: np.where(truth, 0.5, 0.1), code)
        return share_right(labels_of(direct(2), responses, "bayes"), truth)

    assert accuracy(SKIP) > accuracy(NOT_ASKED) + 0.03


def test_skips_count_only_on_the_microtask_where_they_are_informative():
    def rates(truth):
        return np.column_stack([np.full(len(truth), 0.3), np.where(truth % 2, 0.5, 0.1)])

    assert fit_bayes(bits(2), left_out(bits(2), rates)[0]).skips.informative.tolist() == [1]


@pytest.mark.parametrize("seed", range(3))
def test_skips_that_follow_only_a_tasks_difficulty_are_no_evidence(seed):
    def rates(truth):
        return np.random.default_rng(seed + 10).beta(0.5, 1, len(truth))

    assert not len(fit_bayes(direct(2), left_out(direct(2), rates, seed=seed)[0]).skips.informative)
