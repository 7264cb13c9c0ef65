"""Additive effects on a logit, each shrunk towards zero by a prior whose spread can be learnt."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from demur.core.arrays import FloatArray, inner

# A Newton step is capped, since the quadratic approximation holds only nearby.
_LONGEST_STEP = 1.0
# The first guess at a learnt spread counts as this many values.
_PRIOR_VALUES = 5.0
# Of Student's t: a conventional choice for heavy tails.
_DEGREES_OF_FREEDOM = 4.0
_TINY = 1e-100


class Effect:
    """One term of a logit, in the course of a fit."""

    def __init__(
        self,
        shape: tuple[int, ...],
        spread: float,
        *,
        where: FloatArray | None = None,
        learn_spread: bool = False,
        heavy_tails: bool = False,
        centred: bool = False,
        name: str | None = None,
    ) -> None:
        """`shape` has a 1 on each axis that shares a value. `where` is 1 where the term applies.

        `spread` is the prior's standard deviation or, with `learn_spread`, a first guess at it.
        The last axis runs over workers. With `heavy_tails` the prior is Student's t, so that one
        worker can be far from the rest. A `centred` effect averages zero over them. Effects in
        different fits that have the same `name` are made one by `share`.
        """
        self.values: FloatArray = np.zeros(shape)
        self._variance = self._first_variance = spread**2
        self._precision_scale: FloatArray = np.ones(())
        self._shared = tuple(axis for axis, size in enumerate(shape) if size == 1)
        self._where, self._learn_spread = where, learn_spread
        self._heavy_tails, self._centred = heavy_tails, centred
        self.name = name
        self.own = self.elsewhere = np.zeros(2)
        """What this fit's answers say of the values, and what those of other fits say. Each is a
        quadratic log likelihood, given by its gradient at zero and its curvature."""

    def step(self, gradient: FloatArray, curvature: FloatArray) -> FloatArray:
        """Take a Newton step on the log posterior, and return the change in the logit."""
        g, h = self._pool(gradient), self._pool(curvature)
        if self.name:
            self.own = np.array([g + h * self.values, h])
            g, h = g + self.elsewhere[0] - self.elsewhere[1] * self.values, h + self.elsewhere[1]
        prior = self._precision_scale / self._variance
        step = (g - self.values * prior) / (h + prior)
        values = self.values + step.clip(-_LONGEST_STEP, _LONGEST_STEP)
        if self._centred:
            seen = h > 0
            count = np.maximum(seen.sum(axis=-1, keepdims=True), 1)
            values -= seen * (values.sum(axis=-1, keepdims=True) / count)
        change: FloatArray = values - self.values
        self.values = values
        if self._learn_spread:
            self._update_prior(h / (h + prior))
        return change if self._where is None else change * self._where

    def centre(self, weights: FloatArray) -> FloatArray:
        """Make the weighted mean zero, and return the change in the logit."""
        say = self._pool(weights)
        change: FloatArray = (say > 0) * -(inner(say, self.values) / (say.sum() + _TINY))
        self.values = self.values + change
        return change

    def _update_prior(self, determined: FloatArray) -> None:
        """Empirical Bayes: the squared values, over the number that the data has determined."""
        others = tuple(range(self.values.ndim - 1))
        squares, count = np.square(self.values).sum(axis=others), determined.sum(axis=others)
        total = (squares * self._precision_scale).sum() + _PRIOR_VALUES * self._first_variance
        self._variance = float(total / (count.sum() + _PRIOR_VALUES))
        if self._heavy_tails:
            nu = _DEGREES_OF_FREEDOM
            self._precision_scale = (nu + count) / (nu + squares / self._variance)

    def _pool(self, cells: FloatArray) -> FloatArray:
        applied = cells if self._where is None else cells * self._where
        return np.asarray(applied.sum(axis=self._shared, keepdims=True))


def share(effects: Iterable[Effect]) -> None:
    """Tell each named effect what its namesakes have seen, so that they step towards one value."""
    namesakes = defaultdict(list)
    for effect in effects:
        if effect.name:
            namesakes[effect.name].append(effect)
    for group in namesakes.values():
        total = sum(effect.own for effect in group)
        for effect in group:
            effect.elsewhere = total - effect.own


def sweep(effects: Sequence[Effect], gradient: FloatArray, curvature: FloatArray) -> FloatArray:
    """Step each effect in turn on what the earlier ones left, and return the logit's change."""
    change = np.zeros_like(gradient)
    for effect in effects:
        change += effect.step(gradient - curvature * change, curvature)
    return change
