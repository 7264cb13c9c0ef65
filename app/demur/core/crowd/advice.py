"""A warning for projects whose method is expected to label clearly worse than `bayes`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.crowd.summary import Crowd
from demur.core.data.responses import NO_GOLD, Responses
from demur.core.data.sampling import only_tasks, sample_by_id
from demur.core.fitting.fit import Fit, fit_crowd
from demur.core.fitting.labels import NO_LABEL, label_with_probabilities
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import FitSettings

_SAMPLE_ANSWERS = 30_000
_SAMPLE_CELLS = 2**18
_FEWEST_TASKS = 30
_CLEAR_GAIN = 0.025
_OPTIMISM = 0.2
_NOTABLE_GREEDY_SHARE = 0.1


class Advice(NamedTuple):
    method: Method
    """The one to switch to."""
    reason: str
    """A sentence, which is also among the crowd's warnings."""


def advise(responses: Responses, fit: Fit, crowd: Crowd) -> Advice | None:
    """Advice to switch, if `bayes` expects to be right clearly more often than this fit."""
    if fit.settings.method == "bayes":
        return None
    gains = _expected_gains(_sample(responses, fit), fit)
    if len(gains) < _FEWEST_TASKS:
        return None
    gain, error = gains.mean(), gains.std() / np.sqrt(len(gains))
    # A fit to few tasks believes some of their noise, and so overrates its own labels.
    if gain - _OPTIMISM / np.sqrt(len(gains)) < max(_CLEAR_GAIN, 3 * error):
        return None
    greedy_share = crowd.measured.greedy_share or 0.0
    cause = ""
    if greedy_share >= _NOTABLE_GREEDY_SHARE:
        cause = f", of which about {greedy_share:.0%} is greedy"
    return Advice(
        "bayes",
        f'The method "bayes" is expected to get about {100 * gain:.0f} more tasks in 100 right '
        f'than "{fit.settings.method}" on this crowd{cause}.',
    )


def _sample(responses: Responses, fit: Fit) -> Responses:
    answered = responses.per_task > 0
    share = min(
        _SAMPLE_ANSWERS / max(responses.answers.size, 1),
        _SAMPLE_CELLS / max(int(answered.sum()) * fit.scheme.width, 1),
    )
    return only_tasks(responses, answered & sample_by_id(responses, share))


def _expected_gains(sample: Responses, fit: Fit) -> FloatArray:
    """For each task to be labelled, how much likelier the `bayes` label is than the fit's."""
    if sample.task_count < _FEWEST_TASKS:
        return np.zeros(0)
    rival = fit_crowd(fit.scheme, sample, FitSettings("bayes"))
    _, chances = label_with_probabilities(rival, sample)
    label = label_with_probabilities(fit, sample)[0].label
    tasks = np.flatnonzero((label != NO_LABEL) & (sample.gold == NO_GOLD))
    return np.asarray(chances[tasks].max(axis=1) - chances[tasks, label[tasks]])
