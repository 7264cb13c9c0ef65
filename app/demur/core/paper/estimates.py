"""The paper's estimates for a whole project, and its choice of strategy."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from demur.core.agreement.measured import asked_everything, skip_rate
from demur.core.arrays import BoolArray, FloatArray, IntArray, json_array, json_value
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.data.votes import add_up
from demur.core.fitting.settings import FitSettings
from demur.core.paper.guard import Signal, measure_signal, prefers_oblivious
from demur.core.paper.lengths import fit_lengths
from demur.core.paper.mu import Reference, pooled_mu
from demur.core.paper.threshold import expurgation_factor, switching_threshold, usable_mu


@dataclass(frozen=True)
class Estimates:
    """The estimates of one project. A figure is None where it cannot be estimated."""

    m: float | None
    alpha: float | None
    mu: float | None
    reference: Reference | None
    """What μ̂ was measured against."""
    threshold: float | None
    signal: Signal | None
    """The guard's measurements, if it was called on."""
    expurgates: bool

    @property
    def above_threshold(self) -> bool:
        return self.alpha is not None and self.threshold is not None and self.alpha > self.threshold

    def to_array(self) -> NDArray[np.uint8]:
        return json_array(asdict(self))

    @classmethod
    def from_array(cls, array: NDArray[np.uint8]) -> Estimates:
        fields = json_value(array)
        for name, kind in (("reference", Reference), ("signal", Signal)):
            fields[name] = fields[name] and kind(**fields[name])
        return cls(**fields)


def estimate(scheme: Scheme, responses: Responses, settings: FitSettings) -> Estimates:
    """Estimate from all the responses. Only `oblivious` keeps full-length responses in μ̂."""
    counts, complete = count_lengths(responses)
    m, alpha = skip_and_greedy_rates(scheme, counts, complete)
    pooled, reference = pooled_mu(
        scheme, responses, settings.mu_from, keeps_full=settings.method == "oblivious"
    )
    mu = np.array([pooled], dtype=float)
    threshold = threshold_for(scheme, m, mu)

    # A task's own estimates may call for expurgation when the project's do not.
    in_question = (alpha > threshold)[0] or (settings.scope == "task" and reads_lengths(scheme))
    guarded = settings.guard and settings.method != "oblivious" and in_question
    signal = measure_signal(scheme, responses) if guarded else None
    return Estimates(
        m=skip_rate(responses) if math.isnan(m[0]) else float(m[0]),
        alpha=_known(alpha[0]),
        mu=pooled,
        reference=reference,
        threshold=_known(threshold[0]),
        signal=signal,
        expurgates=bool(choose_expurgation(scheme, counts, m, alpha, mu, signal)[0]),
    )


def count_lengths(responses: Responses, by_task: bool = False) -> tuple[IntArray, IntArray]:
    """(G, N + 1) counts of lengths: of all responses, and of those asked every microtask."""
    shape = (responses.task_count if by_task else 1, responses.answers.shape[1] + 1)
    cells = responses.lengths
    if by_task:
        cells = np.multiply(responses.task, shape[1], dtype=np.intp) + cells
    counts, complete = add_up(cells, shape), asked_everything(responses)
    return counts, counts if complete.all() else add_up(cells[complete], shape)


def reads_lengths(scheme: Scheme) -> bool:
    """Whether lengths can reveal greedy responses under this scheme."""
    return len(scheme.microtasks) > 1 and bool((scheme.option_counts == 2).all())


def why_no_alpha(scheme: Scheme, counts: IntArray, complete: IntArray) -> str:
    """Why `skip_and_greedy_rates` gave nothing for one group."""
    if len(scheme.microtasks) == 1:
        return "there is only one microtask"
    if not reads_lengths(scheme):
        return "a microtask has more than two options"
    if 2 * complete.sum() < counts.sum():
        return "most responses were not asked every microtask"
    if complete.sum() < counts.sum():
        return "nobody who was asked every microtask skips"
    return "nobody skips"


def skip_and_greedy_rates(
    scheme: Scheme, counts: IntArray, complete: IntArray
) -> tuple[FloatArray, FloatArray]:
    """(G,) each: m̂ and α̂, or NaN for both where α cannot be told from lengths."""
    usable = reads_lengths(scheme) & (2 * complete.sum(axis=1) >= counts.sum(axis=1))
    return fit_lengths(complete * usable[:, None])


def threshold_for(scheme: Scheme, m: FloatArray, mu: FloatArray) -> FloatArray:
    threshold = switching_threshold(m, usable_mu(mu, 0.5), len(scheme.microtasks))
    return np.where(np.isnan(mu), np.nan, threshold)


def choose_expurgation(
    scheme: Scheme,
    counts: IntArray,
    m: FloatArray,
    alpha: FloatArray,
    mu: FloatArray,
    signal: Signal | None,
) -> BoolArray:
    """(G,): whether α̂ is above the threshold, and the guard, given a signal, agrees."""
    chosen = alpha > threshold_for(scheme, m, mu)
    if signal is not None:
        x = expurgation_factor(m[chosen], len(scheme.microtasks))
        chosen[chosen] = ~prefers_oblivious(signal, counts[chosen], usable_mu(mu[chosen], 0.5), x)
    return chosen


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
