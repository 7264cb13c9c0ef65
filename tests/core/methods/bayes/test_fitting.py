"""What `bayes` learns from simulated crowds."""

from dataclasses import replace

import numpy as np
import pytest

from demur.core.crowd.report import describe_crowd
from demur.core.data.scheme import SKIP, YES
from demur.core.data.scheme_spec import parse_scheme
from demur.core.fitting.fit import fit_crowd, restore_fit
from demur.core.fitting.labels import label_tasks
from demur.core.fitting.settings import FitSettings
from demur.core.methods.bayes import fit_bayes, fitting, size_limits
from demur.core.methods.bayes.worker_models.one_coin import OneCoin
from demur.core.simulation import SimulatedCrowd, simulate
from tests.support.crowds import TREE, bits, direct, labels_of, share_right, simulated, written
from tests.support.workers import anonymous, misled, pool, with_gold, with_reviews

BAYES = FitSettings("bayes")


def accuracy(scheme, responses, truth, method="bayes"):
    return share_right(labels_of(scheme, responses, method), truth)


def best_possible(scheme, responses, truth, accuracies, shares=None):
    """The accuracy of the posterior that knows every worker's rates and the classes' shares."""
    mu = np.reshape(accuracies, (len(accuracies), -1))[responses.worker]
    K, scores = scheme.option_counts, []
    for right in scheme.code:
        chances = np.where(responses.answers == right, mu, (1 - mu) / (K - 1))
        chances = np.where(right < 0, 1 / K, chances)
        scores.append(np.bincount(responses.task, np.log(chances).sum(axis=1)))
    prior = 0 if shares is None else np.log(shares)
    return np.mean((np.transpose(scores) + prior).argmax(axis=1) == truth)


UNEQUAL = np.linspace(0.5, 0.95, 20)
SPARE = parse_scheme(
    {"classes": list("abcd"), "microtasks": [{"id": c, "yes": ["a", c]} for c in "bcd"]}
)
CROWDS = {
    "workers who differ": (direct(2), UNEQUAL, None),
    "workers who are mostly wrong": (direct(2), [0.85] * 7 + [0.1] * 3, None),
    "too many options for a matrix": (direct(200), np.linspace(0.05, 0.9, 20), None),
    "a decision tree": (TREE, UNEQUAL, None),
    "microtasks of unequal difficulty": (SPARE, [[0.8, 0.8, 0.5]] * 20, None),
    "uneven classes": (direct(3), [0.6] * 20, [0.85, 0.1, 0.05]),
}


@pytest.mark.parametrize("name", CROWDS)
def test_labels_are_nearly_as_good_as_if_the_crowd_were_known(name):
    scheme, accuracies, shares = CROWDS[name]
    responses, truth = pool(scheme, 2000, 5, accuracies, shares=shares)
    found = accuracy(scheme, responses, truth)
    assert found >= best_possible(scheme, responses, truth, accuracies, shares) - 0.02
    assert found >= accuracy(scheme, responses, truth, "majority") + 0.03


@pytest.mark.parametrize(
    ("greedy", "per_worker", "reference"), [(0, False, 0.791), (5, False, 0.627), (5, True, 0.602)]
)
def test_the_papers_crowd_is_labelled_as_well_as_by_its_posterior(greedy, per_worker, reference):
    made = simulate(bits(3), SimulatedCrowd(alpha=greedy / 15, per_worker=per_worker), 20_000, 15)
    assert accuracy(made.scheme, made.responses, made.truth) >= reference - 0.01


@pytest.mark.parametrize("workers", [None, 60])
def test_greedy_workers_who_always_say_yes_do_no_more_harm_than_their_absence(workers):
    made = simulate(bits(3), SimulatedCrowd(alpha=0.6, workers=workers), 2000, 15)
    made.responses.answers[made.greedy] = YES
    honest = accuracy(made.scheme, made.responses.rows(~made.greedy), made.truth, "majority")
    assert accuracy(made.scheme, made.responses, made.truth) >= honest - 0.03


def test_workers_who_give_one_option_throughout_cannot_carry_the_vote():
    responses, truth = pool(direct(4), 1000, 10, [0.8] * 50)
    constant = responses.worker < 35
    responses.answers[constant] = 1
    honest = accuracy(direct(4), responses.rows(~constant), truth, "majority")
    assert accuracy(direct(4), responses, truth) >= honest - 0.03


def test_each_name_that_is_known_in_a_mixed_crowd_helps():
    responses, truth = pool(direct(2), 4000, 5, [0.95, 0.5] * 10)
    nobody, half, everybody = (
        accuracy(direct(2), anonymous(responses, range(hidden)), truth) for hidden in (20, 10, 0)
    )
    assert nobody + 0.02 < half < everybody - 0.02


def test_only_an_audit_turns_round_a_crowd_in_which_most_workers_are_wrong():
    responses, truth = pool(direct(2), 500, 7, [0.15] * 7 + [0.85] * 3)
    assert accuracy(direct(2), responses, truth) < 0.1
    assert accuracy(direct(2), with_gold(responses, truth, range(30)), truth) < 0.1
    audited = with_reviews(responses, truth, range(30), audited=True)
    assert accuracy(direct(2), audited, truth) > 0.95


@pytest.mark.parametrize("seed", range(12))
def test_a_weak_crowd_with_a_little_gold_and_few_skips_is_not_turned_round(seed):
    scheme = [bits(2), SPARE, TREE][seed % 3]
    responses, truth = pool(scheme, 300, 3, np.linspace(0.5, 0.65, 20), seed=seed)
    responses.answers[np.random.default_rng(seed + 20).random(responses.answers.shape) < 0.04] = (
        SKIP
    )
    responses = with_gold(anonymous(responses), truth, range(5))
    majority = accuracy(scheme, responses, truth, "majority")
    assert accuracy(scheme, responses, truth) > majority - 0.1


@pytest.mark.parametrize(("workers", "mu"), [(2, 0.75), (3, 0.62), (4, 0.55)])
def test_none_of_a_few_equal_workers_is_taken_for_perfect(workers, mu):
    responses, truth = pool(bits(6), 200, workers, [mu] * workers)
    responses.answers[np.random.default_rng(1).random(responses.answers.shape) < 0.25] = SKIP
    weights = fit_bayes(bits(6), responses).weigh(responses).sum(axis=1)
    means = np.bincount(responses.worker, weights) / np.bincount(
        responses.worker, responses.lengths
    )
    assert means.max() < np.log(0.9 / 0.1)
    labels = labels_of(bits(6), responses, "bayes")
    assert labels.confidence.mean() == pytest.approx(share_right(labels, truth), abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_a_class_that_nearly_every_task_has_is_not_traded_for_another(seed):
    shares = [0.001, 0.001, 0.997, 0.001]
    responses, truth = pool(bits(2), 3000, 5, [0.75] * 20, shares=shares, seed=seed)
    responses.answers[np.random.default_rng(9).random(responses.answers.shape) < 0.2] = SKIP
    assert accuracy(bits(2), responses, truth) > 0.95


@pytest.mark.parametrize("seed", [4, 5, 12, 19])
def test_a_fit_that_overrules_the_crowd_on_every_task_is_done_again(seed):
    responses, truth = pool(direct(3), 1500, 2, [0.82, 0.9, 0.97], shares=[0, 1, 0], seed=seed)
    assert accuracy(direct(3), responses, truth) > 0.95


def test_one_good_worker_among_a_few_weak_ones_is_followed():
    rates = [0.95, 0.65, 0.65, 0.65]
    responses, truth = pool(bits(6), 300, 4, rates)
    best = best_possible(bits(6), responses, truth, rates)
    assert accuracy(bits(6), responses, truth) > best - 0.05


def test_tasks_get_distractors_only_where_workers_err_together():
    responses, _ = pool(direct(3), 1000, 8, UNEQUAL)
    assert fit_bayes(direct(3), responses).worker_model.strength == 0
    assert fit_bayes(direct(3), misled(direct(3), responses, 0.25)).worker_model.strength > 0.5


def test_a_weight_is_the_log_odds_of_the_workers_accuracy():
    responses, _ = pool(direct(2), 4000, 5, [0.9, 0.7, 0.7, 0.7, 0.5])
    weights = fit_bayes(direct(2), responses).weigh(responses)[:, 0]
    means = np.bincount(responses.worker, weights) / 4000
    assert means == pytest.approx(np.log([9, 7 / 3, 7 / 3, 7 / 3, 1]), abs=0.25)


def test_a_fit_that_runs_out_of_rounds_says_so(monkeypatch):
    responses, _ = pool(direct(2), 500, 3, UNEQUAL, shares=[0.8, 0.2])
    assert describe_crowd(responses, fit_crowd(direct(2), responses, BAYES)).converged
    monkeypatch.setattr(fitting, "_MOST_ROUNDS", 1)
    assert not describe_crowd(responses, fit_crowd(direct(2), responses, BAYES)).converged


def everything_at_once(scheme):
    """Distractors, informative skips, gold, and known and anonymous workers."""
    responses, truth = pool(scheme, 300, 8, UNEQUAL)
    responses = misled(scheme, responses, 0.25)
    often = np.where(scheme.code[truth[responses.task]] == 0, 0.4, 0.05)
    responses.answers[np.random.default_rng(2).random(often.shape) < often] = SKIP
    return with_gold(anonymous(responses, [0, 9, 19]), truth, range(40))


@pytest.mark.parametrize("scheme", [TREE, direct(200)], ids=["confusion", "one coin"])
def test_a_stored_fit_judges_one_task_as_the_fit_does_and_a_new_worker_as_anonymous(scheme):
    responses = everything_at_once(scheme)
    fit = fit_crowd(scheme, responses, BAYES)
    stored = restore_fit(scheme, BAYES, fit.to_bytes()).model
    whole = fit.model.decide(responses).probabilities
    for t, task in list(enumerate(responses.in_parts(1)))[::30]:
        np.testing.assert_allclose(stored.decide(task).probabilities[0], whole[t])
        new = replace(task, worker_ids=[f"new {name}" for name in task.worker_ids])
        np.testing.assert_allclose(stored.decide(new).scores, stored.decide(anonymous(task)).scores)


def test_every_part_of_the_model_ignores_the_order_of_rows_and_the_names_of_workers():
    responses = everything_at_once(TREE)
    fit = fit_crowd(TREE, responses, BAYES)
    assert fit.model.worker_model.strength
    assert fit.model.unknown_workers
    assert len(fit.model.skips.informative)
    other = responses.rows(np.random.default_rng(0).permutation(len(responses)))
    other = replace(other, worker=np.where(other.worker < 0, other.worker, 19 - other.worker))
    np.testing.assert_array_equal(
        label_tasks(fit, responses).confidence, labels_of(TREE, other, "bayes").confidence
    )


@pytest.mark.parametrize("task", ["0 0 1", "1 1 0", "1", "0 0 0 0 1 1 1", "2 2 0 1"])
def test_a_lone_task_goes_to_its_majority(task):
    votes = np.bincount([int(word) for word in task.split()])
    assert labels_of(direct(3), written(direct(3), task), "bayes").label[0] == votes.argmax()


@pytest.mark.parametrize(
    "bound", ["_MOST_ANSWERS", "_MOST_TASK_CELLS", "_MOST_UNKNOWN_RESPONSES", "_MOST_UNKNOWN_CELLS"]
)
def test_past_a_bound_the_fit_learns_from_a_sample_and_keeps_the_gold(monkeypatch, bound):
    responses, truth = simulated(bits(2), 4000, 5, skip=0.2, accuracy=0.8)
    responses = with_gold(anonymous(responses), truth, range(20))
    unbounded = accuracy(bits(2), responses, truth)
    monkeypatch.setattr(size_limits, bound, 8000)
    sample, _, _ = size_limits.training_sample(bits(2), responses)
    assert len(sample) < len(responses) / 2
    assert (sample.gold >= 0).sum() == 20
    assert accuracy(bits(2), responses, truth) == pytest.approx(unbounded, abs=0.02)


def test_past_the_bound_on_workers_only_the_busiest_are_told_apart(monkeypatch):
    responses, _ = pool(direct(2), 200, 3, UNEQUAL)
    responses.worker[::3] = 20 + np.arange(200) % 2
    monkeypatch.setattr(size_limits, "_MOST_SOURCES", 4)
    responses = replace(responses, worker_ids=[str(w) for w in range(22)])
    assert fit_bayes(direct(2), responses).known_workers.ids == ("20", "21")


def test_matrices_that_the_answers_could_not_fill_give_way_to_one_accuracy_a_worker():
    assert isinstance(
        fit_bayes(direct(200), pool(direct(200), 50, 3, UNEQUAL)[0]).worker_model, OneCoin
    )
