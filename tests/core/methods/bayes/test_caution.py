"""Where `bayes` must not be sure and wrong: copies, false classes, quizzes and unchosen classes."""

from dataclasses import replace

import numpy as np
import pytest

from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting.fit import fit_crowd, restore_fit
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.methods.bayes.copies.search import find_groups
from tests.support.crowds import direct, labels_of, real_crowd, share_right, written
from tests.support.workers import misled, pool, with_copies, with_gold

BAYES = FitSettings("bayes")
COPIES = (*(f"copy {i}" for i in range(10)), "w0")


@pytest.mark.parametrize("options", [2, 5])
@pytest.mark.parametrize("changed", [0, 0.1])
def test_ten_copies_of_a_poor_worker_are_named_and_do_no_harm(options, changed):
    scheme = direct(options)
    honest, truth = pool(scheme, 600, 6, [0.55] + [0.8] * 9)
    copied = with_copies(scheme, honest, 0, changed=changed)
    before, after = (share_right(labels_of(scheme, r, "bayes"), truth) for r in (honest, copied))
    assert share_right(labels_of(scheme, copied, "majority"), truth) < before - 0.1
    assert after >= before - 0.01
    assert [group.workers for group in find_groups(copied)] == [COPIES]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("options", "accuracies", "lured"),
    [
        (2, [0.98] * 12, 0),
        (5, [0.97] * 5 + [0.25] * 25, 0),
        (3, np.linspace(0.4, 0.95, 20), 0),
        (3, np.linspace(0.6, 0.9, 20), 0.3),
    ],
    ids=["all good", "experts among guessers", "mixed", "all misled alike"],
)
def test_workers_who_agree_for_good_reason_are_no_group(options, accuracies, lured, seed):
    responses, _ = pool(direct(options), 200, 12, accuracies, seed=seed)
    assert find_groups(misled(direct(options), responses, lured, seed)) == ()


def test_among_language_models_that_err_together_it_stays_near_the_vote():
    scheme, responses, truth = real_crowd("llmjudge", "hard-crowds")
    assert share_right(labels_of(scheme, responses, "bayes"), truth) > 0.524 - 0.02


def test_independent_workers_may_outweigh_a_majority_that_mostly_says_yes():
    scheme = direct(2)
    responses, truth = pool(scheme, 600, 10, [0.9] * 10)
    is_lazy = (responses.worker < 7) & (np.random.default_rng(0).random(len(responses)) < 0.7)
    responses.answers[is_lazy] = 1
    assert share_right(labels_of(scheme, responses, "majority"), truth) < 0.75
    assert share_right(labels_of(scheme, responses, "bayes"), truth) > 0.9


@pytest.mark.parametrize("name", ["quiz-english", "quiz-science"])
def test_on_a_short_quiz_it_is_about_as_sure_as_it_is_right(name):
    scheme, responses, truth = real_crowd(name, "hard-crowds")
    labels = labels_of(scheme, responses, "bayes")
    assert labels.confidence.mean() == pytest.approx(share_right(labels, truth), abs=0.15)


def with_unchosen(scheme, responses):
    """A class that comes first among the classes, and last among the options."""
    microtask = {"id": "label", "options": [*scheme.classes, "unchosen"]}
    wider = parse_scheme({"classes": ["unchosen", *scheme.classes], "microtasks": [microtask]})
    return wider, replace(responses, gold=responses.gold + (responses.gold >= 0))


@pytest.mark.parametrize("gold", [0, 40])
@pytest.mark.parametrize("options", [2, 4])
def test_a_class_that_nobody_chose_changes_no_label_and_no_confidence(options, gold):
    scheme = direct(options)
    responses, truth = pool(scheme, 300, 4, np.linspace(0.5, 0.9, 6))
    responses = with_gold(misled(scheme, responses, 0.3), truth, slice(gold))
    before = labels_of(scheme, responses, "bayes")
    after = labels_of(*with_unchosen(scheme, responses), "bayes")
    np.testing.assert_array_equal(after.label, before.label + 1)
    np.testing.assert_array_equal(after.confidence, before.confidence)


def test_a_class_that_is_first_chosen_after_the_fit_can_win_at_once():
    scheme, responses = with_unchosen(direct(2), pool(direct(2), 300, 5, [0.9] * 5)[0])
    fit = restore_fit(scheme, BAYES, fit_crowd(scheme, responses, BAYES).to_bytes())
    labels = label_tasks(fit, written(scheme, "2 2 0", "2 1 1", "0 0 1"))
    assert [scheme.classes[at] for at in labels.label] == ["unchosen", *direct(2).classes[::-1]]
