"""What an audit proves about the labels that it drew from. Start at `assess_audit`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from demur.core import limits
from demur.core.arrays import BoolArray, FloatArray, IntArray, Interval
from demur.core.checking.certificate import Threshold, certify, thresholds_of, what_could_certify
from demur.core.checking.intervals import clopper_pearson, hypergeometric
from demur.core.data.responses import CANNOT_TELL, UNREVIEWED
from demur.core.fitting.labels import DECIMALS, Labels

# Without classes every label is 0, so a verdict only agrees with it or not.
RIGHT, WRONG = 0, 1


@dataclass(frozen=True)
class Population:
    """The labels that an audit drew from, in a summary whose size does not grow with them."""

    label_counts: tuple[int, ...]
    """By class. Without classes there is one count."""
    thresholds: tuple[Threshold, ...]
    mean_confidence: float

    @classmethod
    def of(cls, label: IntArray, confidence: FloatArray, classes: int) -> Population:
        counts = np.bincount(label, minlength=classes)
        mean = round(float(confidence.mean()), DECIMALS)
        return cls(tuple(counts.tolist()), thresholds_of(confidence), mean)

    @property
    def tasks(self) -> int:
        return sum(self.label_counts)


@dataclass(frozen=True, eq=False)
class Sample:
    """The tasks that were drawn, with their labels as they were then."""

    label: IntArray
    confidence: FloatArray
    verdict: IntArray
    """A class's position, CANNOT_TELL or UNREVIEWED. Without classes, as from `judge_parts`."""

    @classmethod
    def of(cls, labels: Labels, drawn: IntArray | BoolArray, verdict: IntArray) -> Sample:
        """`verdict` is that of the drawn tasks, as `Reviews` holds it."""
        if labels.columns is not None:
            verdict = judge_parts(labels.columns.label[drawn], verdict)
        return cls(labels.label[drawn], labels.confidence[drawn], verdict)


def judge_parts(label: IntArray, verdict: IntArray) -> IntArray:
    """(n,): RIGHT, WRONG, CANNOT_TELL or UNREVIEWED, from (n, N) labels and verdicts by column.

    One wrong part makes a label wrong. It is right only if the verdict confirms all of its parts.
    """
    claimed = label >= 0
    cases = {
        UNREVIEWED: verdict[:, 0] == UNREVIEWED,
        WRONG: (claimed & (verdict >= 0) & (verdict != label)).any(axis=1),
        CANNOT_TELL: (claimed & (verdict < 0)).any(axis=1),
    }
    return np.select(list(cases.values()), list(cases), RIGHT)


@dataclass(frozen=True)
class Estimate:
    """A share, with its 95% interval."""

    estimate: float | None
    """None if every verdict was "cannot tell"."""
    low: float
    high: float


@dataclass(frozen=True)
class Audit:
    """What an audit found. While it is open, it claims nothing."""

    status: Literal["open", "done"]
    size: int
    checked: int
    """The tasks that have a verdict, "cannot tell" included."""
    cannot_tell: int
    drawn_from: int
    """The number of labels that the claims are about."""
    max_error: float
    accuracy: Estimate | None = None
    class_shares: dict[str, Estimate] | None = None
    """How common each class truly is among those tasks. Empty without classes."""
    certified: Threshold | None = None
    """With 95% confidence, at most `max_error` of the labels at or above it are wrong."""
    advice: str | None = None
    """If nothing is certified: the size or `max_error` that could change that."""


def assess_audit(
    classes: Sequence[str], population: Population, sample: Sample, max_error: float
) -> Audit:
    """The claims that the sample supports. Raises InvalidInput for a bad `max_error`."""
    limits.check_max_error(max_error)
    size, checked = len(sample.verdict), int((sample.verdict != UNREVIEWED).sum())
    counts = size, checked, int((sample.verdict == CANNOT_TELL).sum()), population.tasks, max_error
    if checked < size:
        return Audit("open", *counts)
    # "Cannot tell" counts as an error here, since it may be one.
    evidence = population.thresholds, sample.confidence, sample.verdict != sample.label, max_error
    certified = certify(*evidence)
    shares = _class_shares(population, sample) if classes else []
    return Audit(
        "done",
        *counts,
        accuracy=audited_accuracy(population, sample),
        class_shares=dict(zip(classes, shares, strict=True)),
        certified=certified,
        advice=None if certified else what_could_certify(*evidence),
    )


def audited_accuracy(population: Population, sample: Sample) -> Estimate:
    """The share of the labels that are right. Every task of the sample must have a verdict."""
    n, right = len(sample.verdict), int((sample.verdict == sample.label).sum())
    unsure = int((sample.verdict == CANNOT_TELL).sum())
    low = hypergeometric(right, n, population.tasks)[0]
    high = hypergeometric(right + unsure, n, population.tasks)[1]
    return _rounded(right / (n - unsure) if unsure < n else None, low, high)


def expected_interval(size: int, population: int, accuracy: float) -> Interval:
    """What an audit of this size would report, if it found this accuracy."""
    return hypergeometric(round(accuracy * size), size, population)


def _class_shares(population: Population, sample: Sample) -> list[Estimate]:
    shares = [_class_share(population, sample, c) for c in range(len(population.label_counts))]
    if (sample.verdict == CANNOT_TELL).all():
        return [_rounded(None, 0.0, 1.0)] * len(shares)
    total = sum(share for share, _, _ in shares)
    return [_rounded(share / total, low, high) for share, low, high in shares]


def _class_share(population: Population, sample: Sample, c: int) -> tuple[float, float, float]:
    """A share and its interval, from the tasks that were labelled c and the others apart.

    The size of both groups is known, so the better the labels, the narrower the interval. The two
    exact intervals are joined by adding their margins in squares (Zou and Donner's MOVER).
    """
    weight, labelled = population.label_counts[c] / population.tasks, sample.label == c
    groups = ((weight, labelled, 1.0), (1 - weight, ~labelled, 0.0))
    parts = np.array([w * np.array(_within(sample, rows, c, guess)) for w, rows, guess in groups])
    share, least, most, low, high = parts.T
    return (
        float(share.sum()),
        float(least.sum() - np.hypot(*(least - low))),
        float(most.sum() + np.hypot(*(high - most))),
    )


def _within(sample: Sample, rows: BoolArray, c: int, guess: float) -> tuple[float, ...]:
    """Class c's share of some rows: the estimate, its range over "cannot tell", and its ends."""
    verdict = sample.verdict[rows]
    n, hits, unsure = len(verdict), int((verdict == c).sum()), int((verdict == CANNOT_TELL).sum())
    if unsure == n:
        return guess, 0.0, 1.0, 0.0, 1.0
    low, high = clopper_pearson(hits, n)[0], clopper_pearson(hits + unsure, n)[1]
    return hits / (n - unsure), hits / n, (hits + unsure) / n, low, high


def _rounded(estimate: float | None, low: float, high: float) -> Estimate:
    if estimate is not None:
        low, high, estimate = min(low, estimate), max(high, estimate), round(estimate, DECIMALS)
    return Estimate(estimate, round(max(low, 0.0), DECIMALS), round(min(high, 1.0), DECIMALS))
