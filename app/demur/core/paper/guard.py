"""The guard: before full-length responses are dropped, check that they behave like guesses.

Lengths alone make an honest crowd that rarely skips look greedy. Agreement does not.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.responses import Responses
from demur.core.scheme import Scheme
from demur.core.votes import OPTIONS, add_up, countable_parts, vote_cells

# With fewer pairs of shorter responses than this, their covariance is mostly noise.
_ENOUGH_PAIRS = 100


@dataclass(frozen=True)
class Signal:
    """r, how far a ±1 answer follows the truth, for full-length responses and for shorter ones."""

    full: float
    short: float


def measure_signal(scheme: Scheme, responses: Responses) -> Signal:
    """r² is the covariance of two responses' answers to one task and yes/no microtask."""
    full, short = np.zeros((2, 3, len(scheme.microtasks)), dtype=np.int64)
    for part in countable_parts(scheme, responses):
        is_full = part.lengths == len(scheme.microtasks)
        full += _pair_sums(scheme, part, is_full)
        short += _pair_sums(scheme, part, ~is_full)
    return Signal(_r(full), _r(short) if short[0].sum() >= 2 * _ENOUGH_PAIRS else 1.0)


def prefers_oblivious(signal: Signal, counts: IntArray, mu: FloatArray, x: FloatArray) -> BoolArray:
    """(G,): whether oblivious weights give (G, N + 1) counts of lengths the clearer vote."""
    n = np.arange(1, counts.shape[1])
    r = np.where(n == n[-1], signal.full, signal.short)
    answers = counts[:, 1:] * n
    oblivious = _clarity(answers, r, -np.log(mu)[:, None] * n)
    expurgated = _clarity(answers * (n < n[-1]), r, -np.log(mu * x)[:, None] * n)
    return oblivious > expurgated * (1 + 1e-9)


def _clarity(answers: IntArray, r: FloatArray, log_weights: FloatArray) -> FloatArray:
    """(Σ w·r·n)² / Σ w²·n, the squared ratio of signal to noise; 0 without answers."""
    log_weights = np.where(answers > 0, log_weights, -1e300)
    w = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    noise = np.maximum((w * w * answers).sum(axis=1), 1.0)
    clarity: FloatArray = (w * r * answers).sum(axis=1) ** 2 / noise
    return clarity


def _pair_sums(scheme: Scheme, responses: Responses, keep: BoolArray) -> IntArray:
    """(3, N): over ordered pairs (a, b) of ±1 answers on one task, the sums of 1, a and ab."""
    sums = []
    for cells, shape in vote_cells(scheme, responses, keep):
        no, yes = add_up(cells, shape)[OPTIONS]
        count, lead = yes + no, yes - no
        sums.append((count @ (count - 1), lead @ (count - 1), lead @ lead - count.sum()))
    return np.array(sums).T


def _r(sums: IntArray) -> float:
    pairs, first, product = sums.astype(float)
    # Each microtask is centred on its own mean, so that always saying yes is not agreement.
    centred = product - first**2 / np.maximum(pairs, 1)
    return math.sqrt(max(centred.sum(), 0.0) / max(pairs.sum(), 1.0))
