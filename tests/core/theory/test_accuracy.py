import math
from fractions import Fraction
from itertools import islice, pairwise, product

import numpy as np
import pytest

from demur.core.errors import InvalidInput, TooLarge
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.settings import FitSettings
from demur.core.simulation import SimulatedCrowd, numbered_scheme, simulate
from demur.core.theory.accuracy import (
    bit_accuracy,
    forced_accuracy,
    honest_curve,
    label_accuracy,
    large_crowd_accuracy,
    large_crowd_forced_accuracy,
    microtask_accuracy,
)
from demur.core.theory.exact import exact_bit_accuracies
from demur.core.theory.grid import grid_bit_accuracies, grid_bit_accuracy
from demur.core.theory.votes import greedy_vote, honest_vote


def six_places(value):
    return pytest.approx(value, abs=5e-7)


def x_of(m, N):
    return ((1 + (1 - m) ** N) ** (1 / N) + m - 1) / m


def weights_of(rule, N, m, mu):
    """For n = 0…N. Fractions, so that ties are exact."""
    base = {"majority": 1, "oblivious": mu, "expurgation": mu * x_of(m, N)}[rule]
    weights = [Fraction(str(base)) ** -n for n in range(N + 1)]
    return [*weights[:-1], 0] if rule == "expurgation" else weights


def by_enumeration(p, rho, weights, i=0):
    """P_bit over every table of answers: 1 is right, −1 wrong and 0 a skip."""

    def responses(skips, rights):
        for word in product((1, -1, 0), repeat=len(skips)):
            chances = [
                s if a == 0 else (1 - s) * (r if a == 1 else 1 - r)
                for a, s, r in zip(word, skips, rights, strict=True)
            ]
            if chance := math.prod(chances):
                yield word[i] * weights[sum(map(abs, word))], chance

    total = 0
    for table in product(*map(responses, p, rho)):
        lead = sum(vote for vote, _ in table)
        total += math.prod(chance for _, chance in table) * ((lead > 0) + (lead == 0) / 2)
    return total


@pytest.mark.parametrize(
    ("W", "N", "m", "mu", "greedy", "rule", "p_bit", "p_c"),
    [
        (1, 1, 0.5, 0.8, 0, "oblivious", 0.650000, 0.650000),
        (3, 2, 0.5, 0.8, 0, "oblivious", 0.774500, 0.599850),
        (5, 3, 0.3, 0.7, 0, "oblivious", 0.777764, 0.470482),
        (20, 3, 0.5, 0.8, 0, "oblivious", 0.978836, 0.937842),
        (15, 3, 0.5, 0.75, 0, "oblivious", 0.921845, 0.783383),
        (15, 3, 0.5, 0.75, 5, "oblivious", 0.751900, 0.425090),
        (15, 3, 0.5, 0.75, 5, "expurgation", 0.839104, 0.590809),
    ],
)
def test_reference_values_hold_to_six_places(W, N, m, mu, greedy, rule, p_bit, p_c):
    assert bit_accuracy(W, N, m, mu, greedy, rule).value == six_places(p_bit)
    accuracy = label_accuracy(W, N, m, mu, greedy, rule)
    assert (accuracy.value, accuracy.error) == (six_places(p_c), 0)


def test_large_crowd_and_forced_reference_values_hold_to_six_places():
    assert large_crowd_accuracy(20, 3, 0.5, 0.8) == six_places(0.942642)
    assert forced_accuracy(20, 3, 0.5, 0.8) == six_places(0.759865)
    assert large_crowd_forced_accuracy(20, 3, 0.5, 0.8) == six_places(0.779197)


@pytest.mark.parametrize("rule", ["oblivious", "expurgation", "majority"])
@pytest.mark.parametrize(("W", "N", "greedy"), [(2, 1, 0), (4, 2, 0), (4, 2, 1), (3, 3, 1)])
def test_small_crowds_match_enumeration(W, N, greedy, rule):
    p = [[0.3] * N] * (W - greedy) + [[0] * N] * greedy
    rho = [[0.7] * N] * (W - greedy) + [[0.5] * N] * greedy
    expected = by_enumeration(p, rho, weights_of(rule, N, 0.3, 0.7))
    assert bit_accuracy(W, N, 0.3, 0.7, greedy, rule).value == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("W", "N", "i"), [(4, 2, 1), (2, 3, 0), (2, 3, 2)])
def test_workers_with_their_own_rates_match_enumeration(W, N, i):
    rng = np.random.default_rng(W + i)
    p, rho = rng.random((W, N)), rng.uniform(0.5, 1, (W, N))
    expected = by_enumeration(p.tolist(), rho.tolist(), weights_of("oblivious", N, 0.5, 0.75), i)
    assert microtask_accuracy(p, rho, i, mu=0.75).value == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("W", [1, 2, 5, 6])
def test_forcing_is_a_majority_vote_of_a_worse_crowd(W):
    # Right with chance 0.8 × (0.6 × 0.9 + 0.4 × 0.5) + 0.2 × 0.5.
    expected = by_enumeration([[0]] * W, [[0.692]] * W, [1, 1]) ** 2
    assert forced_accuracy(W, 2, 0.4, 0.9, alpha=0.2) == pytest.approx(expected)


@pytest.mark.parametrize(("greedy", "strategy"), [(4, "oblivious"), (5, "expurgation")])
def test_the_adaptive_rule_switches_at_a_greedy_share_of_0_3147(greedy, strategy):
    crowd = (15, 3, 0.5, 0.75, greedy)
    assert label_accuracy(*crowd, "adaptive") == label_accuracy(*crowd, strategy)


@pytest.mark.parametrize(
    ("W", "N", "m", "mu"),
    [(1, 4, 0.5, 0.8), (9, 8, 0.5, 0.7), (40, 3, 0.5, 0.6), (30, 3, 0.95, 0.9), (12, 5, 0.02, 0.7)],
)
def test_the_grid_is_within_its_stated_bound_of_the_exact_sum(W, N, m, mu):
    weights = mu ** -np.arange(1.0, N + 1)
    honest, greedy = honest_vote(weights, np.full(N, m), mu), greedy_vote(weights)
    exact = list(exact_bit_accuracies([honest] * W + [greedy] * 2))
    on_grid = [*grid_bit_accuracies(honest, 1, W), grid_bit_accuracy([(honest, W), (greedy, 2)])]
    for truth, chance in zip([*exact[:W], exact[W + 1]], on_grid, strict=True):
        assert abs(chance.value - truth) <= chance.error
    assert max(chance.error for chance in on_grid[:W]) < 0.005


def test_a_sum_too_large_to_list_says_so_with_a_small_bound():
    accuracy = label_accuracy(500, 10, 0.5, 0.6)
    assert 0 < accuracy.error < 1e-4
    assert accuracy.value == pytest.approx(large_crowd_accuracy(500, 10, 0.5, 0.6), abs=0.005)


def test_the_curve_agrees_with_each_crowd_size_worked_out_alone():
    curve = list(islice(honest_curve(6, 0.4, 0.7), 60))
    assert curve[0].error == 0 < curve[-1].error
    for W in (1, 8, 35, 60):
        alone = label_accuracy(W, 6, 0.4, 0.7)
        bound = alone.error + curve[W - 1].error + 1e-12
        assert curve[W - 1].value == pytest.approx(alone.value, abs=bound)


@pytest.mark.parametrize(
    ("m", "mu", "p_bit"), [(1, 0.8, 0.5), (0, 1, 1), (0, 0, 0), (0.3, 0.5, 0.5), (1e-12, 1, 1)]
)
@pytest.mark.parametrize(("W", "N"), [(1, 1), (1000, 64)])
def test_rates_at_their_ends_give_the_obvious_answer(W, N, m, mu, p_bit):
    assert bit_accuracy(W, N, m, mu).value == pytest.approx(p_bit, abs=1e-7)


@pytest.mark.parametrize("rule", ["oblivious", "expurgation", "majority"])
@pytest.mark.parametrize(("W", "N", "greedy"), [(4, 2, 0), (15, 3, 5), (24, 7, 3)])
@pytest.mark.parametrize(("m", "mu"), [((0, 1), (0.5, 1)), (0.2, 0.65), (0.7, 0.9)])
def test_theory_and_simulation_agree_on_p_bit(m, mu, W, N, greedy, rule):
    tasks = 6_000
    made = simulate(numbered_scheme(2**N), SimulatedCrowd(m, mu, greedy / W), tasks, W, seed=W)
    answers, m, mu = made.responses.answers, np.mean(m), np.mean(mu)
    weights = np.array(weights_of(rule, N, m, mu), dtype=float)[made.responses.lengths]
    right = answers[:, 0] == made.scheme.code[made.truth, 0].repeat(W)
    sums = (weights * (2 * right - 1) * (answers[:, 0] >= 0)).reshape(tasks, W).sum(axis=1)
    observed = np.mean(np.sign(sums.round(9)) + 1) / 2

    p_bit = bit_accuracy(W, N, m, mu, greedy, rule).value
    assert observed == pytest.approx(p_bit, abs=3.5 * math.sqrt(p_bit * (1 - p_bit) / tasks))


@pytest.mark.parametrize(("rule", "greedy"), [("oblivious", 0), ("majority", 5)])
def test_the_real_decoder_gets_a_bit_right_as_often_as_the_theory_says(rule, greedy):
    scheme = numbered_scheme(8)
    made = simulate(scheme, SimulatedCrowd(alpha=greedy / 15), 10_000, 15)
    scores = (
        fit_crowd(scheme, made.responses, FitSettings(rule)).model.decide(made.responses).scores
    )
    observed = np.mean(scheme.code[scores.argmax(axis=1)] == scheme.code[made.truth])
    assert observed == pytest.approx(bit_accuracy(15, 3, 0.5, 0.75, greedy, rule).value, abs=0.008)


def rises(values):
    return all(a < b for a, b in pairwise(values))


@pytest.mark.parametrize("N", [1, 3, 10, 40])
def test_large_crowd_accuracy_rises_with_w_and_mu_and_falls_with_moderate_m(N):
    for m, mu in product((0.1, 0.5, 0.9), (0.55, 0.7, 0.85)):
        assert rises([large_crowd_accuracy(W, N, m, mu) for W in range(1, 40)])
        assert rises([large_crowd_accuracy(5, N, m, v) for v in np.linspace(0.51, 0.95, 30)])
        assert rises([large_crowd_accuracy(5, N, v, mu) for v in np.linspace(1 / (1 + mu), 0, 30)])


def test_more_skipping_can_help_a_large_crowd_with_many_microtasks():
    assert large_crowd_accuracy(500, 64, 0.85, 0.6) > large_crowd_accuracy(500, 64, 0.7, 0.6)


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ((0, 3, 0.5, 0.8), "responses"),
        ((5, 3, -0.1, 0.8), "m"),
        ((5, 3, 0.5, math.nan), "mu"),
        ((5, 3, 0.5, 0.8, 6), "greedy"),
    ],
)
def test_a_number_outside_its_range_is_refused_by_name(arguments, field):
    with pytest.raises(InvalidInput) as refusal:
        label_accuracy(*arguments)
    assert refusal.value.field == field


def test_a_crowd_too_large_to_compute_is_refused():
    with pytest.raises(TooLarge, match="from 1 to 1,000"):
        label_accuracy(10**9, 3, 0.5, 0.8)
