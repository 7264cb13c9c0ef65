"""The report on a crowd: the paper's estimates and the measured ones, whatever the method."""

from dataclasses import replace

from demur.core.arrays import IntArray, Interval
from demur.core.crowd import messages
from demur.core.crowd.doubts import find_doubts
from demur.core.crowd.groups import describe_groups, groups_of, warn_of_groups
from demur.core.crowd.measuring import Measurement, measure
from demur.core.crowd.messages import Advice, advise
from demur.core.crowd.models import describe_models
from demur.core.crowd.summary import Crowd, Intervals, Measured
from demur.core.data.parts import asked
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import DECIMALS
from demur.core.methods.paper_vote import PaperModel
from demur.core.paper.estimates import Estimates, count_lengths, estimate
from demur.core.paper.intervals import length_intervals, mu_interval
from demur.core.paper.lengths import length_chances


def describe_crowd(responses: Responses, fit: Fit) -> Crowd:
    """Describe the responses that `fit` was made from, pooled over the project."""
    return describe_and_advise(responses, fit)[0]


def describe_and_advise(responses: Responses, fit: Fit) -> tuple[Crowd, Advice | None]:
    """The same, with any advice among its warnings given again as data."""
    scheme = fit.scheme
    if scheme.per_microtask:
        responses = replace(responses, answers=asked(scheme, responses.answers))
    estimates = _adaptive_estimates(responses, fit)
    measurement = measure(responses, fit)
    measured = measurement.crowd
    [counts], [complete] = count_lengths(responses)
    doubts = find_doubts(responses, fit)
    alerts = doubts.alerts
    warnings = [*alerts, *doubts.warnings, *messages.warnings(responses, fit, estimates, measured)]
    if groups := groups_of(responses, fit):
        warnings.append(warn_of_groups(groups, fit.settings.method))
    notes = list(messages.notes(scheme, responses, estimates, measured))
    if not measured.converged:
        notes.append("The fit stopped before it had settled, so its figures are approximate.")
    crowd = Crowd(
        m=_rounded(estimates.m),
        alpha=_rounded(estimates.alpha),
        mu=_rounded(estimates.mu),
        threshold=_rounded(estimates.threshold),
        strategy="expurgation" if estimates.expurgates else "oblivious",
        reason=messages.reason(scheme, responses, estimates),
        measured=Measured(
            *map(_rounded, (measured.skip_rate, measured.accuracy, measured.greedy_share))
        ),
        intervals=_intervals(scheme, responses, estimates, measurement),
        lengths=tuple(counts.tolist()),
        fitted_lengths=_fitted_lengths(estimates, counts, complete),
        responses=len(responses),
        converged=measured.converged,
        warnings=tuple(warnings),
        alerts=alerts,
        notes=tuple(notes),
        models=describe_models(responses, fit),
        groups=describe_groups(groups),
    )
    advice = advise(responses, fit, crowd)
    return replace(crowd, warnings=(*warnings, advice.reason)) if advice else crowd, advice


def _adaptive_estimates(responses: Responses, fit: Fit) -> Estimates:
    if fit.scheme.per_microtask:
        return Estimates(None, None, None, None, None, None, expurgates=False)
    # The μ̂ of `oblivious` counts full-length responses, so it cannot stand in for the switch's.
    if isinstance(fit.model, PaperModel) and fit.settings.method != "oblivious":
        return fit.model.estimates
    settings = replace(fit.settings, method="adaptive", scope="project")
    return estimate(fit.scheme, responses, settings)


def _intervals(
    scheme: Scheme, responses: Responses, estimates: Estimates, measurement: Measurement
) -> Intervals:
    measured, accuracy, greedy_share = measurement
    m, alpha, skip_rate = length_intervals(scheme, responses, estimates, measured.skip_rate)
    mu = mu_interval(scheme, responses, estimates)
    return Intervals(*map(_rounded_ends, (m, alpha, mu, skip_rate, accuracy, greedy_share)))


def _fitted_lengths(
    estimates: Estimates, counts: IntArray, complete: IntArray
) -> tuple[float, ...] | None:
    if estimates.m is None or estimates.alpha is None:
        return None
    chances = length_chances(estimates.m, estimates.alpha, len(counts) - 1)
    # The model does not cover responses that were not asked everything; they stand as counted.
    fitted = complete.sum() * chances + (counts - complete)
    return tuple(fitted.round(DECIMALS).tolist())


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, DECIMALS)


def _rounded_ends(interval: Interval | None) -> Interval | None:
    if interval is None:
        return None
    return round(float(interval[0]), DECIMALS), round(float(interval[1]), DECIMALS)
