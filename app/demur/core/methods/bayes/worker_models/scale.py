"""How a source grades on a scale of K grades.

It perceives the true grade z, plus its shift, plus logistic noise, and gives the nearest grade. Or,
with the chance ε, it lapses and gives any grade:

    P(k | z) = (1 − ε) · [F((k + ½ − z − shift) / noise) − F((k − ½ − z − shift) / noise)] + ε / K

F is the logistic function, and the lowest and highest grades take all that lies beyond them. A
source's three *traits* are shift / K, log(noise / K) and the logit of ε, so that they mean the same
on any scale.
"""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy.special import expit

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.methods.bayes.answers import Answers

# A round number that keeps the tables in the processor's cache.
_BLOCK_CELLS = 2**15


class Chances:
    """P(k | z) and its slopes, for grades, truths and (3, …) traits that broadcast together."""

    def __init__(self, K: int, k: IntArray, z: IntArray, traits: FloatArray) -> None:
        self._precision, self._lapse = np.exp(-traits[1]), expit(traits[2])
        self._step, self._inside = self._precision / K, (k > 0) & (k < K - 1)
        self._upper = ((k + 0.5 - z) / K - traits[0]) * self._precision
        self._lower = self._upper - self._step
        self._above = expit(-self._upper) * (k < K - 1)
        self._below = expit(self._lower) * (k > 0)
        self._guess = self._lapse / K
        self.total: FloatArray = (1 - self._lapse) * (1 - self._above - self._below) + self._guess

    def slopes(self) -> FloatArray:
        """(2, 3, …): the gradient of log P in each trait, and its curvature were lapses known."""
        upper, lower, above, below = self._upper, self._lower, self._above, self._below
        lapsed = self._guess / self.total
        meant = 1 - lapsed
        # log(F(u) − F(l)) = log F(u) + log F(−l) + log(1 − e^(l − u)), and each term is concave.
        at_upper, at_lower = above * (1 - above), below * (1 - below)
        width = self._inside * self._step * np.exp(-self._step) / -np.expm1(-self._step)
        gradient = [
            meant * (below - above) * self._precision,
            meant * (lower * below - upper * above - width),
            lapsed - self._lapse,
        ]
        curvature = [
            meant * (at_upper + at_lower) * self._precision**2,
            meant * (upper**2 * at_upper + lower**2 * at_lower + width * (width + self._step)),
            np.broadcast_to(self._lapse * (1 - self._lapse), lapsed.shape),
        ]
        return np.array([gradient, curvature])


class Scale:
    """The answers to one ordered microtask, as the P distinct pairs of a source and a grade.

    No table of grades by truths by sources is made, so a scale can have many grades.
    """

    def __init__(self, answers: Answers, microtask: int, K: int) -> None:
        self.K, self.given = K, answers.microtask == microtask
        own = only_answers(answers, self.given)
        pairs, self.pair = np.unique(own.source * K + own.option, return_inverse=True)
        self.source, self.grade = np.divmod(pairs, K)
        # With each pair as a source of one option, `Answers` does the sums.
        zeros, sources = np.zeros_like(self.pair), (1, 1, len(pairs))
        self._pairs = replace(
            own, microtask=zeros, option=zeros, source=self.pair, sources=sources, option_count=1
        )

    def blocks(self, traits: FloatArray) -> Iterator[tuple[IntArray, Chances]]:
        """A few truths at a time, with their (Z, P) chances under the (3, F, N, J) traits."""
        own = traits.reshape(3, -1)[:, self.source]
        step = max(_BLOCK_CELLS // max(len(self.source), 1), 1)
        for start in range(0, self.K, step):
            z = np.arange(start, min(start + step, self.K))
            yield z, Chances(self.K, self.grade, z[:, None], own)

    def add_up(self, table: FloatArray) -> FloatArray:
        """(Z, T): each task's sum over its answers of a (Z, P) table."""
        return self._pairs.add_up(table[None, :, None, None])[:, 0]

    def count(self, weights: FloatArray) -> FloatArray:
        """(Z, P): the answers of each pair, weighed by their tasks' (Z, T)."""
        return self._pairs.count(weights[:, None])[0, :, 0, 0]


def only_answers(answers: Answers, keep: BoolArray) -> Answers:
    columns = ((field.name, getattr(answers, field.name)) for field in fields(answers))
    kept: dict[str, Any] = {name: a[keep] for name, a in columns if isinstance(a, np.ndarray)}
    return replace(answers, **kept)
