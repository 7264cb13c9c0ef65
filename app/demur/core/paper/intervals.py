"""95% intervals for m̂, α̂, μ̂ and the skip rate, from a seeded bootstrap on summary counts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from demur.core.arrays import FloatArray, IntArray, Interval
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import sample_by_content
from demur.core.data.scheme import SKIP, Scheme
from demur.core.paper.estimates import Estimates, count_lengths
from demur.core.paper.lengths import fit_lengths
from demur.core.paper.mu import UNIT, Reference, match_answers

# Round numbers: enough draws for a 95% interval, and bounds that keep them quick.
_DRAWS = 300
_SEED = 0
_MOST_TASKS = 1_024
_MOST_ANSWERS = 2**20
_ALPHA_TOLERANCE = 1e-4
# With fewer tasks than this, responses are resampled instead.
_ENOUGH_TASKS = 20


@dataclass(frozen=True, eq=False)
class _Draws:
    """Column totals over a sample of tasks or responses (row 0), and over resamples of it."""

    totals: FloatArray
    size: int
    """The number of tasks or responses that the estimate rests on."""
    sampled: int

    def about(self, project: FloatArray | IntArray, columns: slice) -> FloatArray:
        """The resampled totals of some columns, as they would vary about the project's own."""
        errors = self.totals[1:, columns] - self.totals[0, columns]
        return np.asarray(project + errors * math.sqrt(self.size / self.sampled))

    def ratio_interval(self, estimate: float) -> Interval:
        """For the ratio of the first two columns."""
        top, bottom = self.totals[:, 0], self.totals[:, 1]
        ratios = top / np.where(bottom > 0, bottom, np.nan)
        # A sample's ratio varies more than the whole project's, by the root of their sizes.
        errors = (ratios[1:] - ratios[0]) * math.sqrt(self.sampled / self.size)
        return self.interval(estimate, estimate + errors)

    def interval(self, estimate: float, values: FloatArray) -> Interval:
        """The middle 95% of resampled values, or Student's interval if that is wider."""
        values = np.append(values[~np.isnan(values)], estimate)
        low, high = np.quantile(values, [0.025, 0.975])
        # Resampling cannot show what was never seen; the rule of three bounds it.
        margin = _t(self.sampled) * values.std() if high - low > 1e-9 else 3 / self.sampled
        return max(min(low, estimate - margin), 0.0), min(max(high, estimate + margin), 1.0)


def length_intervals(
    scheme: Scheme, responses: Responses, estimates: Estimates, skip_rate: float | None
) -> tuple[Interval | None, Interval | None, Interval | None]:
    """The intervals of m̂, α̂ and the skip rate."""
    if skip_rate is None:
        return None, None, None
    if scheme.per_microtask:
        # A sample of tasks takes one known class for each, and skips do not depend on it.
        responses = replace(responses, gold=np.full(responses.task_count, NO_GOLD), reviews=None)
    draws = _draw_lengths(scheme, responses)
    skips = draws.ratio_interval(skip_rate)
    if estimates.m is None or estimates.alpha is None:
        return None if estimates.m is None else skips, None, skips
    _, [complete] = count_lengths(responses)
    counts = draws.about(complete, slice(2, None)).round().clip(min=0).astype(np.int64)
    m, alpha = fit_lengths(counts, min(_ALPHA_TOLERANCE, 0.02 / math.sqrt(len(responses))))
    (low, high), greedy = draws.interval(estimates.m, m), draws.interval(estimates.alpha, alpha)
    # α̂ cannot err below 0, which lifts m̂. If nobody may be greedy, m may be the plain skip rate.
    return (min(low, skips[0]) if greedy[0] == 0 else low, high), greedy, skips


def mu_interval(scheme: Scheme, responses: Responses, estimates: Estimates) -> Interval | None:
    if estimates.mu is None or estimates.reference is None:
        return None
    return _draw_matches(scheme, responses, estimates.reference).ratio_interval(estimates.mu)


def _draw_lengths(scheme: Scheme, responses: Responses) -> _Draws:
    """Columns: skips, answers asked, and the complete responses of each length."""
    eligible = responses.per_task > 0
    tasks = int(np.count_nonzero(eligible))
    if tasks < _ENOUGH_TASKS:
        lengths = len(scheme.microtasks) + 1
        kinds, copies = np.unique(
            _skips(responses) * lengths + responses.lengths, return_counts=True
        )
        skips, n = np.divmod(kinds, lengths)
        complete = np.eye(lengths)[n] * (skips + n == lengths - 1)[:, None]
        return _resample(np.column_stack([skips, skips + n, complete]), copies, len(responses))

    sample = sample_by_content(responses, eligible, _most_tasks(scheme, responses, tasks))
    part = sample.responses
    skipped = np.bincount(part.task, _skips(part))
    asked = skipped + np.bincount(part.task, part.lengths)
    _, counts = count_lengths(part, by_task=True)
    return _resample(np.column_stack([skipped, asked, counts]), sample.copies, tasks)


def _draw_matches(scheme: Scheme, responses: Responses, reference: Reference) -> _Draws:
    """Columns: the sum of the shares that match, and the number of responses counted."""
    longest = len(scheme.microtasks) - (not reference.keeps_full)
    voting = (responses.lengths > 0) & (responses.lengths <= longest)
    eligible = np.bincount(responses.task, voting, responses.task_count) > 0
    if reference.source == "gold":
        eligible &= responses.gold != NO_GOLD
    tasks = int(np.count_nonzero(eligible))
    sample = sample_by_content(responses, eligible, _most_tasks(scheme, responses, tasks))
    task, matches = sample.responses.task, match_answers(scheme, sample.responses, reference)
    if tasks < _ENOUGH_TASKS:
        shares, which = np.unique(matches.share[matches.counted], return_inverse=True)
        copies = np.bincount(which, sample.copies[task[matches.counted]]).astype(np.int64)
        return _resample(
            np.column_stack([shares, np.full_like(shares, UNIT)]), copies, copies.sum()
        )

    columns = np.bincount(task, matches.share), UNIT * np.bincount(task, matches.counted)
    return _resample(np.column_stack(columns), sample.copies, tasks)


def _resample(rows: FloatArray, copies: IntArray, size: int) -> _Draws:
    sampled = int(copies.sum())
    random = np.random.default_rng(_SEED)
    if sampled <= _MOST_TASKS:
        # Quicker than multinomial draws while most rows stand for themselves alone.
        picks = random.integers(sampled, size=(_DRAWS, sampled))
        picks += sampled * np.arange(_DRAWS)[:, None]
        times = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape)
        totals = times.astype(float) @ np.repeat(rows, copies, axis=0)
    else:
        totals = random.multinomial(sampled, copies / sampled, _DRAWS).astype(float) @ rows
    return _Draws(np.vstack([copies @ rows, totals]), int(size), sampled)


def _t(sampled: int) -> float:
    """Student's 97.5% point to first order, times Bessel's correction, which resampling lacks."""
    freedom = max(sampled - 1, 1)
    return (1.96 + 2.37 / freedom) * math.sqrt(1 + 1 / freedom)


def _most_tasks(scheme: Scheme, responses: Responses, tasks: int) -> int:
    answers_per_task = responses.answers.size // max(tasks, 1) + int(scheme.option_counts.sum())
    return min(max(_MOST_ANSWERS // answers_per_task, 10 * _ENOUGH_TASKS), _MOST_TASKS)


def _skips(responses: Responses) -> IntArray:
    return np.asarray((responses.answers == SKIP).sum(axis=1))
