"""95% intervals for the measured accuracy and greedy share.

A bootstrap over tasks would take a run of EM for each draw. The sandwich estimate of variance is
its large-sample limit, and takes three E steps.
"""

import numpy as np

from demur.core.agreement.likelihood import Observations, chance_level, observe
from demur.core.agreement.measured import PRIOR_ANSWERS, MeasuredCrowd, prior_accuracy
from demur.core.arrays import FloatArray, Interval
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme

_Z = 1.959964
# Small round numbers: a floor for g, which the slope divides by, and a finite-difference step.
_LEAST_G = 1e-4
_DIFFERENCE_STEP = 1e-4


def measured_intervals(
    scheme: Scheme, responses: Responses, crowd: MeasuredCrowd
) -> tuple[Interval | None, Interval | None]:
    """The intervals of the accuracy and of the greedy share."""
    if crowd.accuracy is None:
        return None, None
    observed = observe(scheme, responses)
    shares = np.array(crowd.class_shares)
    found = None
    if crowd.greedy_share is not None and observed.full_count.any():
        found = _bounds(observed, np.array([crowd.mu, max(crowd.g, _LEAST_G)]), shares)
    if found is None:
        # The responses leave g open: any of the full-length ones may be greedy.
        alone = _bounds(observed, np.array([crowd.mu]), shares, crowd.g) or [(0.0, 1.0)]
        found = [alone[0], (0.0, 1.0)]
    (low, high), (least_g, most_g) = found
    if crowd.greedy_share is None:
        return (low, high), None

    full_share = float(np.mean(responses.lengths == len(scheme.microtasks)))
    if crowd.g == 0:
        # If some responses are guesses after all, the rest are that much more accurate.
        chance, honest = chance_level(scheme), max(1 - most_g * full_share, _LEAST_G)
        high = min(max(high, chance + (crowd.mu - chance) / honest), 1.0)
    return (low, high), (min(least_g, crowd.g) * full_share, most_g * full_share)


def _bounds(
    observed: Observations, at: FloatArray, shares: FloatArray, fixed_g: float = 0.0
) -> list[Interval] | None:
    """An interval for μ, and for g if `at` has it. None if the likelihood has no peak there."""
    centre = prior_accuracy(observed.scheme)

    def slopes(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The slope of each task's log likelihood, and of the log posterior."""
        mu, g = (*point, fixed_g)[:2]
        expected = observed.expect(mu, g, shares)
        each = [expected.right / mu - expected.wrong / (1 - mu)]
        prior = [PRIOR_ANSWERS * (centre / mu - (1 - centre) / (1 - mu))]
        if len(point) > 1:
            each.append(expected.greedy / g - (observed.full_count - expected.greedy) / (1 - g))
            prior.append(-1 / (1 - g))
        return np.array(each), np.array(each) @ observed.copies + prior

    each, slope = slopes(at)
    steps = np.diag(_DIFFERENCE_STEP * (1 - at))
    information = np.array([(slope - slopes(at + step)[1]) / step.sum() for step in steps])
    information = (information + information.T) / 2
    if np.linalg.eigvalsh(information).min() <= 0:
        return None

    inverse = np.linalg.inv(information)
    sandwich = (inverse @ each) ** 2 @ observed.copies
    # Few tasks, or unanimous ones, make the sandwich too small, so the curvature is its floor.
    margin = _Z * np.sqrt(np.maximum(sandwich, np.diag(inverse)))
    # Where g was held at 0 for want of evidence, the likelihood may peak a little above it.
    peak = at + inverse @ slope if slope[-1] > 0 else at
    low, high = np.minimum(peak, at) - margin, np.maximum(peak, at) + margin
    return list(zip(low.clip(0, 1).tolist(), high.clip(0, 1).tolist(), strict=True))
