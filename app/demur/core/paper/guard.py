"""The guard: before full-length responses are dropped, check that they behave like guesses.

Lengths alone make an honest crowd that rarely skips look greedy. Agreement does not.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.data.votes import OPTIONS, add_up, countable_parts, vote_cells

# Both are judgements. With fewer pairs of shorter responses, their covariance is mostly noise.
_ENOUGH_PAIRS = 100
# The least part of their agreement that must come from tasks having different classes.
_LEAST_VARIATION = 0.25


@dataclass(frozen=True)
class Signal:
    """r, how far a ±1 answer follows the truth, for full-length responses and for shorter ones."""

    full: float
    short: float


def measure_signal(scheme: Scheme, responses: Responses) -> Signal:
    """r² is the covariance of two responses' answers to one task and yes/no microtask."""
    sums = sum(_pair_sums(scheme, part) for part in countable_parts(scheme, responses))
    full, short, mixed = (_Pairs(*rows) for rows in np.asarray(sums, dtype=float))
    if short.count.sum() < 2 * _ENOUGH_PAIRS:
        # Full-length answers follow the truth at least as far as they follow shorter ones.
        error = 1 / math.sqrt(max(mixed.seconds.sum(), 1.0))
        return Signal(max(_root(full.pooled_covariance), mixed.mean_product - error), 1.0)
    if short.covariance < _LEAST_VARIATION * short.mean_product:
        # Nearly every task has the same class, which leaves nothing to covary. The shorter
        # responses stand in for the truth.
        r = _root(short.mean_product)
        return Signal(min(max(mixed.mean_product, 0.0) / r, 1.0) if r else 0.0, r)
    # The root magnifies noise near 0, so full-length responses must clear one standard error.
    error = math.sqrt(2 / max(full.count.sum(), 1.0))
    return Signal(_root(full.covariance - error), _root(short.covariance))


def prefers_oblivious(signal: Signal, counts: IntArray, mu: FloatArray, x: FloatArray) -> BoolArray:
    """(G,): whether oblivious has the better signal to noise, for (G, N + 1) counts of lengths."""
    n = np.arange(1, counts.shape[1])
    r = np.where(n == n[-1], signal.full, signal.short)
    answers = counts[:, 1:] * n
    oblivious = _signal_to_noise(answers, r, -np.log(mu)[:, None] * n)
    expurgated = _signal_to_noise(answers * (n < n[-1]), r, -np.log(mu * x)[:, None] * n)
    return (oblivious > expurgated * (1 + 1e-9)) | ~answers[:, :-1].any(axis=1)


def _signal_to_noise(answers: IntArray, r: FloatArray, log_weights: FloatArray) -> FloatArray:
    """(Σ w·r·n)² / Σ w²·n, the squared ratio of signal to noise; 0 without answers."""
    log_weights = np.where(answers > 0, log_weights, -1e300)
    w = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    noise = np.maximum((w * w * answers).sum(axis=1), 1.0)
    return np.asarray((w * r * answers).sum(axis=1) ** 2 / noise)


@dataclass(frozen=True, eq=False)
class _Pairs:
    """(N,) sums over ordered pairs (a, b) of ±1 answers to the same task and microtask."""

    count: FloatArray
    first: FloatArray
    """Σ a."""
    product: FloatArray
    """Σ ab."""
    seconds: FloatArray
    """The number of answers that appear as b."""

    @property
    def mean_product(self) -> float:
        return float(self.product.sum() / max(self.count.sum(), 1.0))

    @property
    def covariance(self) -> float:
        # Each microtask is centred on its own mean, so that always saying yes is not agreement.
        centred = self.product - self.first**2 / np.maximum(self.count, 1)
        return float(centred.sum() / max(self.count.sum(), 1.0))

    @property
    def pooled_covariance(self) -> float:
        """Centred on the mean of all microtasks, which works even with a single task."""
        return self.mean_product - float(self.first.sum() / max(self.count.sum(), 1.0)) ** 2


def _pair_sums(scheme: Scheme, responses: Responses) -> IntArray:
    """(3, 4, N): the fields of _Pairs for two full-length answers, two shorter, and one of each."""
    is_full = responses.lengths == len(scheme.microtasks)
    sums = []
    for (f, f_net), (s, s_net) in zip(
        _net_votes(scheme, responses, is_full), _net_votes(scheme, responses, ~is_full), strict=True
    ):
        full = f @ (f - 1), f_net @ (f - 1), f_net @ f_net - f.sum(), f @ (f > 1)
        short = s @ (s - 1), s_net @ (s - 1), s_net @ s_net - s.sum(), s @ (s > 1)
        sums.append((full, short, (f @ s, f_net @ s, f_net @ s_net, s @ (f > 0))))
    return np.array(sums).transpose(1, 2, 0)


def _net_votes(
    scheme: Scheme, responses: Responses, keep: BoolArray
) -> Iterator[tuple[IntArray, IntArray]]:
    """For each microtask, (T,) each: the number of kept answers, and their sum as ±1."""
    for cells, shape in vote_cells(scheme, responses, keep):
        no, yes = add_up(cells, shape)[OPTIONS]
        yield yes + no, yes - no


def _root(square: float) -> float:
    return math.sqrt(max(square, 0.0))
