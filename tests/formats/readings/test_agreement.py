import krippendorff
import numpy as np
import pytest

from demur.formats.column import Column
from demur.formats.readings.agreement import agreement


def of(answers):
    """From a (tasks, answers) table."""
    task = np.repeat(np.arange(len(answers)), answers.shape[1])
    return agreement(task, Column([f"option {a}" for a in answers.ravel()]))


def test_kappa_is_krippendorffs_alpha_but_for_a_small_correction():
    rng = np.random.default_rng(0)
    truth = rng.choice(3, (200, 1), p=[0.6, 0.3, 0.1])
    answers = np.where(rng.random((200, 4)) < 0.6, truth, rng.integers(3, size=(200, 4)))
    alpha = krippendorff.alpha(answers.T, level_of_measurement="nominal")
    assert of(answers).kappa == pytest.approx(alpha, abs=0.002)


def test_without_agreement_z_is_a_standard_score():
    rng = np.random.default_rng(0)
    scores = [of(rng.choice(3, (50, 4), p=[0.7, 0.2, 0.1])).z for _ in range(400)]
    assert (np.mean(scores), np.std(scores)) == pytest.approx((0, 1), abs=0.15)


def test_gaps_skips_and_spellings_make_no_disputes():
    found = agreement(np.zeros(5, int), Column(["Cat", "cat ", "", "skip", "dog"]))
    assert (found.pairs, found.disputes) == (3, 2)


def test_sliders_agree_though_no_two_answers_are_equal():
    cells = [str(10 * task + step) for task in range(10) for step in range(3)]
    assert agreement(np.repeat(np.arange(10), 3), Column(cells)).kappa > 0.9
