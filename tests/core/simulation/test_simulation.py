import numpy as np
import pytest

from demur.core.data.responses import ANONYMOUS, NO_GOLD
from demur.core.data.scheme import SKIP
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput, TooLarge
from demur.core.simulation import SimulatedCrowd, simulate
from demur.core.simulation.run import chair_varshney

EIGHT = parse_scheme({"classes": list("abcdefgh")})
DIRECT = parse_scheme(
    {"classes": list("abcd"), "microtasks": [{"id": "label", "options": list("abcd")}]}
)
TREE = parse_scheme(
    {
        "classes": ["cat", "dog", "car"],
        "microtasks": [
            {"id": "alive", "yes": ["cat", "dog"]},
            {"id": "barks", "yes": ["dog"], "no": ["cat"]},
        ],
    }
)


def right_answers(made):
    return made.scheme.code[made.truth[made.responses.task]]


def test_a_seed_fixes_the_responses():
    first, again, other = (simulate(EIGHT, SimulatedCrowd(), 50, 5, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.responses.answers, again.responses.answers)
    assert not np.array_equal(first.responses.answers, other.responses.answers)


@pytest.mark.parametrize("scheme", [EIGHT, DIRECT])
@pytest.mark.parametrize(
    ("crowd", "m", "mu"),
    [(SimulatedCrowd(0.3, 0.9), 0.3, 0.9), (SimulatedCrowd(), 0.5, 0.75)],
)
def test_answers_are_skipped_and_right_at_the_mean_rates(scheme, crowd, m, mu):
    made = simulate(scheme, crowd, 4000, 10)
    given = made.responses.answers != SKIP
    assert 1 - given.mean() == pytest.approx(m, abs=0.01)
    assert (made.responses.answers == right_answers(made))[given].mean() == pytest.approx(
        mu, abs=0.01
    )


def test_wrong_options_are_equally_likely():
    made = simulate(DIRECT, SimulatedCrowd(0, 0.4), 4000, 10)
    offsets = (made.responses.answers - right_answers(made)).ravel() % 4
    assert np.bincount(offsets) / len(offsets) == pytest.approx([0.4, 0.2, 0.2, 0.2], abs=0.01)


def test_a_microtask_that_does_not_apply_is_guessed():
    made = simulate(TREE, SimulatedCrowd(0, 1), 3000, 10)
    barks = made.responses.answers[made.truth[made.responses.task] == 2, 1]
    assert set(barks) == {0, 1}
    assert barks.mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("per_worker", "shares"), [(False, [1 / 8, 3 / 8, 3 / 8, 1 / 8]), (True, [1 / 4] * 4)]
)
def test_lengths_are_binomial_per_answer_and_uniform_per_worker(per_worker, shares):
    lengths = simulate(EIGHT, SimulatedCrowd(per_worker=per_worker), 4000, 10).responses.lengths
    assert np.bincount(lengths) / len(lengths) == pytest.approx(shares, abs=0.01)


def test_each_task_gets_its_share_of_greedy_responses_which_guess_everything():
    made = simulate(EIGHT, SimulatedCrowd(alpha=1 / 3), 2000, 15)
    assert set(made.greedy.reshape(2000, 15).sum(axis=1)) == {5}
    assert set(made.responses.lengths[made.greedy]) == {3}
    right = made.responses.answers == right_answers(made)
    assert right[made.greedy].mean() == pytest.approx(0.5, abs=0.01)


def test_greedy_responses_can_fall_by_chance():
    made = simulate(EIGHT, SimulatedCrowd(alpha=0.2, even_greedy=False), 5000, 10)
    counts = made.greedy.reshape(5000, 10).sum(axis=1)
    assert (counts.mean(), counts.var()) == pytest.approx((2, 1.6), abs=0.1)


@pytest.mark.parametrize("size", [5, 10, 40])
def test_known_workers_answer_a_task_once_and_share_the_work(size):
    made = simulate(EIGHT, SimulatedCrowd(alpha=0.2, workers=size), 8000, 5)
    worker = made.responses.worker
    assert (np.diff(np.sort(worker.reshape(8000, 5)), axis=1) > 0).all()
    assert np.bincount(worker) == pytest.approx([40_000 / size] * size, rel=0.12)
    assert len(set(worker[made.greedy])) == size / 5
    assert not set(worker[made.greedy]) & set(worker[~made.greedy])


def test_a_known_worker_keeps_one_skip_rate():
    made = simulate(EIGHT, SimulatedCrowd(per_worker=True, workers=8), 4000, 8).responses
    halves = (made.task < 2000, made.task >= 2000)
    early, late = (np.bincount(made.worker[h], made.lengths[h]) / 6000 for h in halves)
    assert early == pytest.approx(late, abs=0.04)
    assert early.std() > 0.15


def test_gold_tasks_carry_their_class_and_are_not_scored():
    made = simulate(EIGHT, SimulatedCrowd(), 10, 3, gold=4)
    assert made.responses.gold.tolist() == made.truth[:4].tolist() + [NO_GOLD] * 6
    assert set(made.responses.worker) == {ANONYMOUS}
    assert made.accuracy(np.where(np.arange(10) < 7, made.truth, -1)) == 0.5


def test_the_oracle_lets_one_expert_outvote_two_poor_workers():
    scheme = parse_scheme({"classes": ["no", "yes"]})
    answers = np.array([[[1], [0], [0]]] * 2)
    # Two at 0.7 give odds of 5.4 to 1, between one at 0.8 and one at 0.9.
    rho = np.array([[[0.9], [0.7], [0.7]], [[0.8], [0.7], [0.7]]])
    assert chair_varshney(scheme, answers, rho).tolist() == [1, 0]


def test_the_oracle_of_equal_workers_is_a_majority_vote_in_every_part():
    made = simulate(EIGHT, SimulatedCrowd(0, 0.7), 6000, 101)
    bits = made.responses.answers.reshape(6000, 101, 3).sum(axis=1) > 50
    assert np.array_equal(made.oracle, bits @ [4, 2, 1])


@pytest.mark.parametrize("scheme", [EIGHT, DIRECT, TREE])
def test_the_oracle_ignores_greedy_workers(scheme):
    made = simulate(scheme, SimulatedCrowd(0, 1, alpha=0.6), 300, 50)
    assert made.accuracy(made.oracle) == 1


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"m": 1.2}, "m"),
        ({"mu": (0.9, 0.6)}, "mu"),
        ({"mu": (0.5, float("nan"))}, "mu"),
        ({"alpha": -0.1}, "alpha"),
        ({"workers": 4}, "workers"),
    ],
)
def test_an_impossible_crowd_is_refused_by_field(fields, field):
    with pytest.raises(InvalidInput) as refusal:
        simulate(EIGHT, SimulatedCrowd(**fields), 10, 5)
    assert refusal.value.field == field


def test_a_simulation_too_large_to_hold_is_refused():
    with pytest.raises(TooLarge, match="at most 50,000,000 responses"):
        simulate(EIGHT, SimulatedCrowd(), 10**6, 1000)
