"""The greedy share above which expurgation is preferred, and the weights of both strategies."""

import numpy as np

from demur.core.arrays import FloatArray, IntArray

# The formulas are 0/0 at m = 0, at m = 1, and at μ = 1/2.
_M_MARGIN = 1e-9
_MU_MARGIN = 1e-3
# e^±700 is still a floating-point number.
_LOG_LIMIT = 700.0


def usable_mu(mu: FloatArray, chance: float) -> FloatArray:
    """μ̂ for weighing: just above chance at the least, and 1, for equal weights, if unknown."""
    return np.where(np.isnan(mu), 1.0, np.maximum(mu, chance + _MU_MARGIN))


def expurgation_factor(m: FloatArray, microtasks: int) -> FloatArray:
    """x = ((1 + (1 − m)^N)^(1/N) + m − 1) / m."""
    m = m.clip(_M_MARGIN, 1 - _M_MARGIN)
    return 1 + _excess(m, microtasks) / m


def switching_threshold(m: FloatArray, mu: FloatArray, microtasks: int) -> FloatArray:
    """(γ1 − γ2) / (μ^−N − γ1 (2μ)^−N − γ2 + γ1), for μ above 1/2.

    Top and bottom are multiplied by μ^N, and each difference of near-equal powers is an expm1.
    """
    m = m.clip(_M_MARGIN, 1 - _M_MARGIN)
    base = 1 - m + 2 * m * mu
    growth = np.expm1(microtasks * np.log1p(2 * mu * _excess(m, microtasks) / base))
    gap = base**microtasks * growth - (1 - m) ** microtasks
    rest = -np.expm1(microtasks * np.log1p(-(1 - m) * (1 - 0.5 / mu)))
    return np.asarray(gap / (rest - gap * np.expm1(-microtasks * np.log(2 * mu))))


def length_weights(lengths: IntArray, log_base: FloatArray) -> FloatArray:
    """base^−n, where the base is μ when oblivious and μx under expurgation."""
    exponent = -log_base * lengths
    return np.asarray(np.exp(exponent.clip(-_LOG_LIMIT, _LOG_LIMIT, out=exponent), out=exponent))


def _excess(m: FloatArray, microtasks: int) -> FloatArray:
    """mx − m = (1 + (1 − m)^N)^(1/N) − 1."""
    return np.asarray(np.expm1(np.log1p((1 - m) ** microtasks) / microtasks))
