"""The probability of a correct label when N yes/no microtasks spell the class in bits.

P_c = P_bit^N treats the microtasks as independent. A tie, or no answer, is a coin toss.
"""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Literal, get_args

import numpy as np
from scipy.special import betainc

from demur.core import limits
from demur.core.arrays import FloatArray
from demur.core.errors import InvalidInput, listing, quote
from demur.core.fitting.settings import Strategy
from demur.core.paper.threshold import (
    expurgation_factor,
    length_weights,
    switching_threshold,
    usable_mu,
)
from demur.core.theory.exact import exact_bit_accuracies
from demur.core.theory.grid import grid_bit_accuracies, grid_bit_accuracy
from demur.core.theory.votes import Chance, Groups, greedy_vote, honest_vote

Rule = Literal["oblivious", "expurgation", "adaptive", "majority"]

# Round numbers that bound the time of a sum.
MOST_RESPONSES = 1_000
MOST_DISTINCT_WORKERS = 100


def bit_accuracy(
    W: int, N: int, m: float, mu: float, greedy: int = 0, rule: Rule = "oblivious"
) -> Chance:
    """P_bit from W responses, of which `greedy` are greedy."""
    _check(W, N, m, mu)
    limits.check_count(greedy, "greedy", 0, W)
    weights = _weights(N, m, mu, greedy / W, rule)
    honest = honest_vote(weights, np.full(N, m), mu)
    return _summed([(honest, W - greedy), (greedy_vote(weights), greedy)])


def label_accuracy(
    W: int, N: int, m: float, mu: float, greedy: int = 0, rule: Rule = "oblivious"
) -> Chance:
    """P_c from W responses to N microtasks, at skip rate m and accuracy μ, weighed by `rule`."""
    return bit_accuracy(W, N, m, mu, greedy, rule) ** N


def honest_curve(N: int, m: float, mu: float, rule: Rule = "oblivious") -> Iterator[Chance]:
    """P_c for W = 1…MOST_RESPONSES, each building on the one before."""
    _check(1, N, m, mu)
    vote = honest_vote(_weights(N, m, mu, 0, rule), np.full(N, m), mu)
    exact = 0
    for p_bit in exact_bit_accuracies([vote] * MOST_RESPONSES):
        exact += 1
        yield Chance(p_bit) ** N
    for chance in grid_bit_accuracies(vote, exact + 1, MOST_RESPONSES):
        yield chance**N


def microtask_accuracy(p: FloatArray, rho: FloatArray, i: int, mu: float | None = None) -> Chance:
    """P_c,i when worker w skips microtask j at rate p[w, j], and is right at rate rho[w, j].

    Responses weigh μ⁻ⁿ, where μ is the mean of rho unless it is given.
    """
    if p.ndim != 2 or p.shape != rho.shape:
        raise InvalidInput("p and rho need a row for each worker and a column for each microtask.")
    W, N = p.shape
    limits.check_count(W, "workers", 1, MOST_DISTINCT_WORKERS)
    limits.check_count(N, "microtasks", 1, limits.MICROTASKS)
    limits.check_count(i, "i", 0, N - 1)
    for field, rates in (("p", p), ("rho", rho)):
        limits.check_rate(float(rates.min()), field)
        limits.check_rate(float(rates.max()), field)
    limits.check_rate(mu := float(rho.mean()) if mu is None else mu, "mu")
    weights = _weights(N, float(p.mean()), mu, 0, "oblivious")
    return _summed([(honest_vote(weights, p[w], rho[w, i], i), 1) for w in range(W)])


def forced_accuracy(W: int, N: int, m: float, mu: float, alpha: float = 0) -> float:
    """P_c of a majority vote when every skip becomes a random answer.

    Each response is greedy with chance α. An even W does as well as the odd one below it.
    """
    for field, rate in (("m", m), ("mu", mu), ("alpha", alpha)):
        limits.check_rate(rate, field)
    right = 0.5 + (1 - alpha) * (1 - m) * (mu - 0.5)
    half = (W + 1) // 2
    return float(betainc(half, half, right)) ** N


def large_crowd_accuracy(W: int, N: int, m: float, mu: float) -> float:
    """P_c of an honest crowd by the normal approximation, with each response weighed μ⁻ⁿ."""
    if m == 1:
        return 0.5**N
    g = (1 - (1 - mu) * m) ** 2 / (1 - (1 - mu**2) * m)
    f = (1 - m) * (2 * mu - 1) ** 2 * g ** (N - 1)
    return _normal_bit_accuracy(W, f, mu) ** N


def large_crowd_forced_accuracy(W: int, N: int, m: float, mu: float) -> float:
    """The same approximation for a majority vote, when every skip becomes a random answer."""
    right = mu + m * (0.5 - mu)
    return _normal_bit_accuracy(W, (2 * right - 1) ** 2, right) ** N


def _normal_bit_accuracy(W: int, f: float, right: float) -> float:
    """Φ(√(W / (1/f − 1))), where f is a vote's squared mean over its mean square."""
    z = math.inf if f >= 1 else math.sqrt(W * f / (1 - f))
    return NormalDist().cdf(math.copysign(z, right - 0.5))


def adaptive_strategy(N: int, m: float, mu: float, alpha: float) -> Strategy:
    """What the adaptive rule chooses when its estimates are right."""
    if N == 1 or m == 0:
        return "oblivious"
    threshold = switching_threshold(np.array(m, float), usable_mu(np.array(mu, float), 0.5), N)
    return "expurgation" if alpha > threshold else "oblivious"


def _weights(N: int, m: float, mu: float, alpha: float, rule: Rule) -> FloatArray:
    """w_n for n = 1…N."""
    if rule not in get_args(Rule):
        raise InvalidInput(f"{quote(rule)} has no formula. Use one of: {listing(get_args(Rule))}.")
    if rule == "majority":
        return np.ones(N)
    if rule == "adaptive":
        rule = adaptive_strategy(N, m, mu, alpha)
    n, base = np.arange(1, N + 1), usable_mu(np.array(mu, float), 0.5)
    if rule == "oblivious":
        return length_weights(n, np.log(base))
    x = expurgation_factor(np.array(m, float), N)
    return length_weights(n, np.log(base * x)) * (n < N)


def _summed(groups: Groups) -> Chance:
    votes = [vote for vote, count in groups for _ in range(count)]
    exact = list(exact_bit_accuracies(votes))
    return Chance(exact[-1]) if len(exact) == len(votes) else grid_bit_accuracy(groups)


def _check(W: int, N: int, m: float, mu: float) -> None:
    limits.check_count(W, "responses", 1, MOST_RESPONSES)
    limits.check_count(N, "microtasks", 1, limits.MICROTASKS)
    limits.check_rate(m, "m")
    limits.check_rate(mu, "mu")
