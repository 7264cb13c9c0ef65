"""A confidence above which few labels are wrong, by learn-then-test.

The thresholds are put in order before any verdict is seen, surest first. Each is tested in turn
against the sampled labels at or above it, and the first failure ends the search. So the chance of
certifying any threshold that breaks the promise is at most 5%, however many are tried.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demur.core.arrays import BoolArray, FloatArray
from demur.core.checking.intervals import SIGNIFICANCE, chance_of_at_most

# Round numbers: thresholds stand at every 5% of the labels, and the first to be tested has
# enough sampled labels to pass with one error among them.
_STEPS = 20
_ERRORS_AT_FIRST = 1


@dataclass(frozen=True)
class Threshold:
    min_confidence: float
    tasks: int
    """The labels at or above it."""


def thresholds_of(confidence: FloatArray) -> tuple[Threshold, ...]:
    """The thresholds to try on labels with these confidences, surest first."""
    ordered = np.sort(confidence)
    levels = np.unique(ordered[np.arange(_STEPS) * len(ordered) // _STEPS])[::-1]
    counts = len(ordered) - np.searchsorted(ordered, levels)
    return tuple(map(Threshold, levels.tolist(), counts.tolist()))


def certify(
    thresholds: Sequence[Threshold], confidence: FloatArray, wrong: BoolArray, max_error: float
) -> Threshold | None:
    """The lowest threshold that passes, given the sampled labels' confidences and errors."""
    certified = None
    for threshold in thresholds[_first(thresholds, confidence, max_error) :]:
        above = confidence >= threshold.min_confidence
        if not _passes(threshold, int(wrong[above].sum()), int(above.sum()), max_error):
            break
        certified = threshold
    return certified


def what_could_certify(
    thresholds: Sequence[Threshold], confidence: FloatArray, wrong: BoolArray, max_error: float
) -> str:
    """For an audit that certified nothing: the size or the `max_error` that could."""
    higher = (percent / 100 for percent in range(math.floor(100 * max_error) + 1, 100))
    enough = next((e for e in higher if certify(thresholds, confidence, wrong, e)), None)
    size = _size_needed(thresholds, confidence, wrong, max_error)
    by_size = f"An audit of about {size:,} could" if size else "A larger audit is unlikely to"
    by_error = f"This one can with a max_error of {enough:g}." if enough else ""
    return f"{by_size} certify labels with a max_error of {max_error:g}. {by_error}".strip()


def _first(thresholds: Sequence[Threshold], confidence: FloatArray, max_error: float) -> int:
    """Where to start. It must not depend on the verdicts."""
    for errors in range(_ERRORS_AT_FIRST, -1, -1):
        for position, threshold in enumerate(thresholds):
            sampled = int((confidence >= threshold.min_confidence).sum())
            if _passes(threshold, errors, sampled, max_error):
                return position
    return len(thresholds)


def _passes(threshold: Threshold, errors: int, sampled: int, max_error: float) -> bool:
    too_many = math.floor(max_error * threshold.tasks + 1e-9) + 1
    return chance_of_at_most(errors, sampled, too_many, threshold.tasks) <= SIGNIFICANCE


def _size_needed(
    thresholds: Sequence[Threshold], confidence: FloatArray, wrong: BoolArray, max_error: float
) -> int | None:
    """A size at which the surer half of the labels would pass, if its errors kept their rate."""
    population = thresholds[-1].tasks
    half = next(threshold for threshold in thresholds if 2 * threshold.tasks >= population)
    above = confidence >= half.min_confidence
    rate = wrong[above].sum() / max(above.sum(), 1)
    size = len(confidence)
    while rate < max_error and size < population:
        size = min(math.ceil(size * 1.2 / 10) * 10, population)
        sampled = size * half.tasks // population
        if _passes(half, math.ceil(rate * sampled), sampled, max_error):
            return size
    return None
