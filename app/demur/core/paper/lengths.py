"""m̂ and α̂, by maximum likelihood from the lengths of responses."""

import math

import numpy as np

from demur.core.arrays import FloatArray, IntArray

# Up to this many responses, the number of greedy ones is a whole number.
_WHOLE_UP_TO = 1_000
# Round numbers for the grid search, for Newton's method, and to bound memory.
_FIRST_CANDIDATES = 33
_ZOOM = 3
_ALPHA_TOLERANCE = 1e-7
_NEWTON_STEPS = 20
_LOGIT_TOLERANCE = 1e-5
_LOGIT_LIMIT = 25.0
_CELLS_PER_CHUNK = 2**17


def fit_lengths(
    counts: IntArray, tolerance: float = _ALPHA_TOLERANCE
) -> tuple[FloatArray, FloatArray]:
    """m̂ and α̂ for each row of (G, N + 1) counts of lengths; NaN where nobody skips."""
    m, alpha = np.full((2, len(counts)), np.nan)
    fittable = counts[:, :-1].any(axis=1)
    distinct, which = _distinct_rows(counts[fittable])
    if len(distinct):
        sections = -(-distinct.size * _FIRST_CANDIDATES // _CELLS_PER_CHUNK)
        fits = [_search(chunk, tolerance) for chunk in np.array_split(distinct, sections)]
        m[fittable], alpha[fittable] = np.concatenate(fits, axis=1)[:, which]
    return m, alpha


def length_chances(m: float, alpha: float, microtasks: int) -> FloatArray:
    """(N + 1,): the chance of a response of each length."""
    n = np.arange(microtasks + 1)
    honest = _ways(microtasks) * (1 - m) ** n * m ** (microtasks - n)
    return np.asarray((1 - alpha) * honest + alpha * (n == microtasks))


def _search(counts: IntArray, tolerance: float) -> FloatArray:
    """(2, G): m̂ and α̂, from a grid over the greedy count that closes in on its best point."""
    total, full = counts.sum(axis=1), counts[:, -1]
    whole = total <= _WHOLE_UP_TO
    points = _FIRST_CANDIDATES if not whole.all() else min(_FIRST_CANDIDATES, full.max() + 1)
    spacing = full / max(points - 1, 1)
    spacing[whole] = np.ceil(spacing[whole])
    grid = np.arange(points) * spacing[:, None]

    m, greedy = np.zeros((2, len(counts)))
    rows = np.arange(len(counts))
    while len(rows):
        grid = grid.clip(0, full[rows, None])
        likelihood, skip_rate = _profile(counts[rows], grid)
        best = np.arange(len(rows)), likelihood.argmax(axis=1)
        m[rows], greedy[rows] = skip_rate[best], grid[best]

        rows = rows[spacing[rows] > np.where(whole, 1, tolerance * total)[rows]]
        spacing = np.where(whole, np.ceil(spacing / _ZOOM), spacing / _ZOOM)
        grid = greedy[rows, None] + np.arange(1 - _ZOOM, _ZOOM) * spacing[rows, None]
    return np.stack([m, greedy / total])


def _profile(counts: IntArray, greedy: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Σ_n log Binomial(k_n; H, A_n) at its best m, and that m, for (G, C) greedy counts."""
    k = np.repeat(counts.T[:, :, None], greedy.shape[1], axis=2).astype(float)
    k[-1] -= greedy
    honest = k.sum(axis=0)
    logit = _best_logit(k, honest)
    log_a = _log_length_chances(logit, len(k) - 1)
    ways = _log_factorial(honest) - _log_factorial(k) - _log_factorial(honest - k)
    terms = ways + k * log_a + (honest - k) * np.log(-np.expm1(log_a))
    return terms.sum(axis=0), 1 / (1 + np.exp(-logit))


def _best_logit(k: FloatArray, honest: FloatArray) -> FloatArray:
    """Newton's method on logit m, from the share of honest answers that are skips."""
    microtasks = len(k) - 1
    skips = np.arange(microtasks, -1, -1.0)[:, None, None]
    skipped = (k * skips).sum(axis=0)
    logit: FloatArray = np.log(skipped / np.maximum(microtasks * honest - skipped, 1e-300))
    logit = logit.clip(-_LOGIT_LIMIT, _LOGIT_LIMIT)
    moving = logit < _LOGIT_LIMIT
    for _ in range(_NEWTON_STEPS):
        m = 1 / (1 + np.exp(-logit))
        log_a = _log_length_chances(logit, microtasks)
        a, not_a = np.exp(log_a), -np.expm1(log_a)
        excess = skips - microtasks * m
        residual = (k - honest * a) / not_a
        spread = (a * (honest - k) * (excess / not_a) ** 2).sum(axis=0)
        curvature = np.maximum(spread + microtasks * m * (1 - m) * residual.sum(axis=0), 1e-12)
        step = moving * ((residual * excess).sum(axis=0) / curvature).clip(-0.5, 0.5)
        logit = logit + step
        # Each stops on its own, so that a task's estimate does not depend on the other tasks.
        moving &= np.abs(step) > _LOGIT_TOLERANCE
        if not moving.any():
            break
    return logit


def _log_length_chances(logit: FloatArray, microtasks: int) -> FloatArray:
    """log A_n = log C(N, n) (1 − m)^n m^(N − n), with n along the first axis."""
    n = np.arange(microtasks + 1.0)[:, None, None]
    log_m, log_not_m = -np.log1p(np.exp(-logit)), -np.log1p(np.exp(logit))
    log_ways = np.log(_ways(microtasks))[:, None, None]
    return np.asarray(log_ways + n * log_not_m + (microtasks - n) * log_m)


def _ways(microtasks: int) -> FloatArray:
    return np.array([math.comb(microtasks, n) for n in range(microtasks + 1)], dtype=float)


def _log_factorial(x: FloatArray) -> FloatArray:
    """log x!, to 1e-9, by Stirling's series: importing scipy takes longer than a fit."""
    z = x + 7
    series = (1 / 12 - (1 / 360 - 1 / (1260 * z * z)) / (z * z)) / z
    shift = (x + 1) * (x + 2) * (x + 3) * (x + 4) * (x + 5) * (x + 6)
    return np.asarray((z - 0.5) * np.log(z) - z + series - np.log(shift / math.sqrt(2 * math.pi)))


def _distinct_rows(counts: IntArray) -> tuple[IntArray, IntArray]:
    """The distinct rows, and which of them each row is."""
    base = int(counts.max(initial=0)) + 1
    if base ** counts.shape[1] >= 2**63:
        return np.unique(counts, axis=0, return_inverse=True)
    keys = counts @ base ** np.arange(counts.shape[1])
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return counts[first], which
