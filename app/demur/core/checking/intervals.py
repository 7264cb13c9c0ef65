"""Exact 95% intervals for a share, from a uniform random sample. They assume nothing else."""

from bisect import bisect_left

import numpy as np
from scipy.special import betaincinv, gammaln

from demur.core.arrays import IntArray, Interval

SIGNIFICANCE = 0.05


def clopper_pearson(k: int, n: int, significance: float = SIGNIFICANCE) -> Interval:
    """For k hits in n draws from an endless population."""
    low = betaincinv(k, n - k + 1, significance / 2) if k else 0.0
    high = betaincinv(k + 1, n - k, 1 - significance / 2) if k < n else 1.0
    return float(low), float(high)


def hypergeometric(k: int, n: int, population: int) -> Interval:
    """For k hits in n draws without replacement. It narrows to a point as n nears `population`."""
    low = population - most_hits(n - k, n, population, SIGNIFICANCE / 2)
    return low / population, most_hits(k, n, population, SIGNIFICANCE / 2) / population


def most_hits(k: int, n: int, population: int, significance: float) -> int:
    """The most hits that the population can hold, if as few as k in n draws is not too unlikely."""

    def is_ruled_out(hits: int) -> bool:
        return chance_of_at_most(k, n, hits, population) <= significance

    return bisect_left(range(population + 1), True, lo=k, key=is_ruled_out) - 1


def chance_of_at_most(k: int, n: int, hits: int, population: int) -> float:
    """The chance of k hits or fewer in n draws, from a population that holds `hits`."""
    drawn = np.arange(max(n - (population - hits), 0), min(k, hits) + 1)
    ways = _log_choose(hits, drawn) + _log_choose(population - hits, n - drawn)
    return float(np.exp(ways - _log_choose(population, n)).sum())


def _log_choose(n: int, k: IntArray | int) -> np.ndarray:
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))
