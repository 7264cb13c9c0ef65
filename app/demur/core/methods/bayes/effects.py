"""Additive effects on a logit, each shrunk towards zero by a normal prior."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from demur.core.arrays import FloatArray

# A logit's quadratic approximation holds only nearby.
_LONGEST_STEP = 1.0


class Effect:
    """One term of a logit, in the course of a fit."""

    def __init__(
        self,
        shape: tuple[int, ...],
        spread: float,
        *,
        where: FloatArray | None = None,
        learn_spread: bool = False,
        centred: bool = False,
    ) -> None:
        """`shape` has a 1 on each axis that shares a value. `where` is 1 where the term applies.

        `spread` is the prior's standard deviation or, with `learn_spread`, a first guess at it.
        A `centred` effect averages zero over its last axis, leaving the mean to a broader effect.
        """
        self.values: FloatArray = np.zeros(shape)
        self.variance = self._first_variance = spread**2
        self._shared = tuple(axis for axis, size in enumerate(shape) if size == 1)
        self._where, self._learn_spread, self._centred = where, learn_spread, centred

    def step(self, gradient: FloatArray, curvature: FloatArray) -> FloatArray:
        """Take a Newton step on the log posterior, and return the change in the logit."""
        g, h = self._own(gradient), self._own(curvature)
        precision = h + 1 / self.variance
        step = (g - self.values / self.variance) / precision
        values = self.values + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        if self._centred:
            seen = h > 0
            count = np.maximum(seen.sum(axis=-1, keepdims=True), 1)
            values -= seen * (values.sum(axis=-1, keepdims=True) / count)
        if self._learn_spread:
            # Empirical Bayes: the squared values, over the number that the data has determined.
            # The first guess counts as one more value.
            determined = float((h / precision).sum())
            self.variance = (float(np.square(values).sum()) + self._first_variance) / (
                determined + 1
            )
        change, self.values = values - self.values, values
        return change if self._where is None else change * self._where

    def _own(self, cells: FloatArray) -> FloatArray:
        applied = cells if self._where is None else cells * self._where
        return np.asarray(applied.sum(axis=self._shared, keepdims=True))


def sweep(effects: Sequence[Effect], gradient: FloatArray, curvature: FloatArray) -> FloatArray:
    """Step each effect in turn on what the earlier ones left, and return the logit's change."""
    change = np.zeros_like(gradient)
    for effect in effects:
        change += effect.step(gradient - curvature * change, curvature)
    return change
