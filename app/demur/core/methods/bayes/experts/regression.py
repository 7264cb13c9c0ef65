"""Bayesian logistic regression: which of M classes is true, given D features of each class."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from demur.core.arrays import FloatArray, IntArray
from demur.core.methods.bayes.truths import softmax

# Round numbers. Newton's method needs about ten steps.
_MOST_STEPS = 30
_TOLERANCE = 1e-4


class Regression(NamedTuple):
    weights: FloatArray
    """(D,)"""
    held_out: FloatArray
    """(D, n): about what the weights would be without each case."""


def regress(
    features: FloatArray, offset: FloatArray, classes: IntArray, priors: Sequence[FloatArray]
) -> Regression:
    """Fit softmax(offset + weights · features) to n cases, from (D, M, n) and (M, n) tables.

    Each of `priors` gives the (D,) standard deviations of the weights around 0. The fits under
    them are averaged by how well each explains the cases.
    """
    fits = [_newton(features, offset, classes, spreads) for spreads in priors]
    weights, held_out, evidence = map(np.array, zip(*fits, strict=True))
    shares = softmax(evidence)
    return Regression(shares @ weights, np.tensordot(shares, held_out, 1))


def _newton(
    features: FloatArray, offset: FloatArray, classes: IntArray, spreads: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    """The fields of `Regression`, and the log evidence by Laplace's method."""
    X, true = features * spreads[:, None, None], (classes, np.arange(len(classes)))

    def log_posterior(w: FloatArray) -> float:
        scores = offset + np.tensordot(w, X, 1)
        return float((scores[true] - logsumexp(scores, axis=0)).sum() - w @ w / 2)

    w = np.zeros(len(X))
    for _ in range(_MOST_STEPS):
        chances = softmax(offset + np.tensordot(w, X, 1))
        centred = X - (X * chances).sum(axis=1, keepdims=True)
        root = (centred * np.sqrt(chances)).reshape(len(X), offset.size)
        hessian, pulls = root @ root.T + np.eye(len(X)), centred[:, *true]
        step, before = np.linalg.solve(hessian, pulls.sum(axis=1) - w), log_posterior(w)
        while np.abs(step).max() > _TOLERANCE and log_posterior(w + step) < before:
            step /= 2
        w += step
        if np.abs(step).max() <= _TOLERANCE:
            break
    held_out = w[:, None] - np.linalg.solve(hessian, pulls)
    evidence = log_posterior(w) - float(np.linalg.slogdet(hessian)[1]) / 2
    return w * spreads, held_out * spreads[:, None], evidence
