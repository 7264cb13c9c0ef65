"""The measured crowd of any fit. Without classes, each column is measured and they are pooled."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from demur.core.agreement.intervals import measured_intervals
from demur.core.agreement.measured import MeasuredCrowd, measure_crowd, skip_rate
from demur.core.arrays import Interval
from demur.core.data.parts import by_column
from demur.core.data.responses import Responses
from demur.core.fitting.fit import Fit
from demur.core.methods.voting import VotingModel


class Measurement(NamedTuple):
    crowd: MeasuredCrowd
    accuracy_interval: Interval | None
    greedy_share_interval: Interval | None


def measure(responses: Responses, fit: Fit) -> Measurement:
    scheme, model = fit.scheme, fit.model
    if scheme.per_microtask:
        return _pooled(responses, fit)
    crowd = model.measured if isinstance(model, VotingModel) else measure_crowd(scheme, responses)
    crowd = replace(crowd, converged=crowd.converged and bool(getattr(model, "converged", True)))
    return Measurement(crowd, *measured_intervals(scheme, responses, crowd))


def _pooled(responses: Responses, fit: Fit) -> Measurement:
    """Each column counts by its definitive answers.

    The interval's ends are pooled like the accuracy. That holds however the columns' errors go
    together, and is too wide where they are independent.
    """
    crowds, figures, weights = [], [], []
    for column, own in zip(by_column(fit.scheme, responses), fit.columns, strict=True):
        crowd, interval, _ = measure(column, own)
        crowds.append(crowd)
        if interval is not None:
            figures.append((crowd.mu, *interval))
            weights.append(int(column.lengths.sum()))
    pooled = replace(
        crowds[0],
        skip_rate=skip_rate(responses),
        accuracy=None,
        mu=float(np.mean([crowd.mu for crowd in crowds])),
        class_shares=(),
        converged=all(crowd.converged for crowd in crowds),
    )
    if not any(weights):
        return Measurement(pooled, None, None)
    mu, low, high = np.average(figures, axis=0, weights=weights).tolist()
    return Measurement(replace(pooled, accuracy=mu, mu=mu), (low, high), None)
