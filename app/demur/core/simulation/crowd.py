"""A simulated crowd: its description, and the random draws of its responses."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import ANONYMOUS
from demur.core.data.scheme import NOT_APPLICABLE, SKIP, Scheme
from demur.core.errors import InvalidInput
from demur.core.limits import check_count, check_rate

Rate = float | tuple[float, float]
"""A fixed rate, or the two ends of a uniform range."""

# Round numbers that bound memory. The size of a part also fixes the draws that a seed gives.
MOST_WORKERS = 1_000_000
_CELLS_PER_PART = 2**20


@dataclass(frozen=True)
class SimulatedCrowd:
    """The defaults are the paper's crowd.

    An honest worker skips at rate m, and is otherwise right at rate μ, with the wrong options
    equally likely. Where a microtask does not apply to the true class, they skip at the same rate
    and otherwise guess. A greedy worker guesses every answer.
    """

    m: Rate = (0, 1)
    mu: Rate = (0.5, 1)
    alpha: float = 0
    per_worker: bool = False
    """Each worker keeps one draw of the two rates. Otherwise they are drawn for each answer."""
    workers: int | None = None
    """The size of a pool of known workers, a share α of them greedy. None is anonymous."""
    even_greedy: bool = True
    """Each task gets Wα greedy responses, as in the paper, rounded up or down at random.
    Otherwise each response is greedy with chance α. A pool of known workers ignores this."""

    def __post_init__(self) -> None:
        for field, rate in (("m", self.m), ("mu", self.mu)):
            low, high = _ends(rate)
            check_rate(low, field)
            check_rate(high, field)
            if low > high:
                raise InvalidInput(
                    f"{field} runs from {low} down to {high}. Put the lower end first.", field=field
                )
        check_rate(self.alpha, "alpha")
        if self.workers is not None:
            check_count(self.workers, "workers", 1, MOST_WORKERS)


def _ends(rate: Rate) -> tuple[float, float]:
    return rate if isinstance(rate, tuple) else (rate, rate)


@dataclass(frozen=True, eq=False)
class Part:
    """W responses to each of a range of T tasks."""

    tasks: slice
    truth: IntArray
    """(T,)"""
    worker: IntArray
    """(T, W)"""
    greedy: BoolArray
    """(T, W)"""
    answers: IntArray
    """(T, W, N)"""
    rho: FloatArray
    """(T, W, N): each answer's chance of being right, where its microtask applies."""


@dataclass(frozen=True, eq=False)
class _Workers:
    """The workers who give each of (T, W) responses. Rates broadcast to (T, W, N)."""

    position: IntArray
    greedy: BoolArray
    p: FloatArray
    rho: FloatArray


def draw_parts(
    scheme: Scheme, crowd: SimulatedCrowd, tasks: int, responses: int, seed: int
) -> Iterator[Part]:
    """The same arguments give the same parts, so the rates can be drawn again and not kept."""
    rng = np.random.default_rng(seed)
    N = len(scheme.microtasks)
    pool = None if crowd.workers is None else _pool(rng, crowd, crowd.workers)
    step = max(1, _CELLS_PER_PART // (responses * N + len(scheme.classes)))
    for start in range(0, tasks, step):
        T = min(step, tasks - start)
        truth = rng.integers(len(scheme.classes), size=T)
        workers = _workers(rng, crowd, pool, (T, responses, N))
        answers, rho = _answers(rng, scheme, truth, workers)
        yield Part(slice(start, start + T), truth, workers.position, workers.greedy, answers, rho)


def _pool(rng: Generator, crowd: SimulatedCrowd, size: int) -> _Workers:
    greedy = rng.permutation(size) < round(crowd.alpha * size)
    p, rho = _rates(rng, crowd.m, (size, 1)), _rates(rng, crowd.mu, (size, 1))
    return _Workers(np.arange(size, dtype=np.int32), greedy, p, rho)


def _workers(
    rng: Generator, crowd: SimulatedCrowd, pool: _Workers | None, shape: tuple[int, int, int]
) -> _Workers:
    T, W, _ = shape
    position: IntArray
    if pool is None:
        position, greedy = np.full((T, W), ANONYMOUS, dtype=np.int32), _greedy(rng, crowd, T, W)
    else:
        position = _distinct(rng, len(pool.position), T, W)
        greedy = pool.greedy[position]
        if crowd.per_worker:
            return _Workers(position, greedy, pool.p[position], pool.rho[position])
    drawn = (T, W, 1) if crowd.per_worker else shape
    return _Workers(position, greedy, _rates(rng, crowd.m, drawn), _rates(rng, crowd.mu, drawn))


def _greedy(rng: Generator, crowd: SimulatedCrowd, T: int, W: int) -> BoolArray:
    if not crowd.even_greedy:
        return rng.random((T, W)) < crowd.alpha
    counts = np.floor(W * crowd.alpha + rng.random((T, 1)))
    return rng.permuted(np.arange(W) < counts, axis=1)


def _distinct(rng: Generator, size: int, T: int, W: int) -> IntArray:
    """(T, W): for each task, W different workers out of `size`."""
    if size < 4 * W:
        return rng.permuted(np.tile(np.arange(size, dtype=np.int32), (T, 1)), axis=1)[:, :W]
    chosen = np.sort(rng.integers(size, size=(T, W), dtype=np.int32), axis=1)
    while (repeated := chosen[:, 1:] == chosen[:, :-1]).any():
        chosen[:, 1:][repeated] = rng.integers(size, size=np.count_nonzero(repeated))
        chosen.sort(axis=1)
    return rng.permuted(chosen, axis=1)


def _rates(rng: Generator, rate: Rate, shape: tuple[int, ...]) -> FloatArray:
    low, high = _ends(rate)
    if low == high:
        return np.broadcast_to(np.float32(low), shape)
    return low + (high - low) * rng.random(shape, dtype=np.float32)


def _answers(
    rng: Generator, scheme: Scheme, truth: IntArray, workers: _Workers
) -> tuple[IntArray, FloatArray]:
    K = scheme.option_counts.astype(np.int16)
    shape = (*workers.greedy.shape, len(K))
    greedy = workers.greedy[:, :, None]
    chance = (1 / K).astype(np.float32)
    right = scheme.code[truth][:, None, :]

    rho = np.where(greedy, chance, workers.rho)
    # Any option can stand as the right one for a guess, which hits it at chance level.
    wrong = rng.random(shape, dtype=np.float32) >= np.where(right == NOT_APPLICABLE, chance, rho)
    shift = 1 if K.max() == 2 else rng.integers(1, K, size=shape, dtype=np.int16)
    answers = (right + wrong.astype(np.int16) * shift) % K
    skipped = ~greedy & (rng.random(shape, dtype=np.float32) < workers.p)
    return np.where(skipped, np.int16(SKIP), answers), rho
