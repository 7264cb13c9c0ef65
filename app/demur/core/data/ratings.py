"""Ratings: ordered options, where a near miss is better than a far one."""

import math

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.data.scheme import NOT_APPLICABLE, Microtask, Scheme
from demur.core.data.votes import by_microtask


def has_grades(scheme: Scheme) -> bool:
    return any(microtask.ordered for microtask in scheme.microtasks)


def grade_values(microtask: Microtask) -> FloatArray:
    """(K,): what each grade is worth: its number if all are numbers, or else 1, 2, … K."""
    try:
        values = [float(option) for option in microtask.options]
    except ValueError:
        values = [math.nan]
    # The bound keeps a mean finite, and fails for NaN.
    if all(abs(value) < 1e15 for value in values):
        return np.array(values)
    return np.arange(1.0, len(microtask.options) + 1)


def mean_grade(scheme: Scheme, chances: FloatArray) -> FloatArray:
    """(T,): the expected grade under a scheme that `is_rating`, from (M, T) chances."""
    [microtask] = scheme.microtasks
    return np.asarray(grade_values(microtask) @ option_chances(scheme, chances) / chances.sum(0))


def option_chances(scheme: Scheme, chances: FloatArray) -> FloatArray:
    """(ΣK, T): the chance that each option is right, from the (M, T) chance of each class."""
    tables = []
    for right, K in zip(scheme.code.T, scheme.option_counts.tolist(), strict=True):
        table = np.zeros((K + 1, chances.shape[1]))
        np.add.at(table, right, chances)
        tables.append(table[:K])
    return np.concatenate(tables)


def closeness(scheme: Scheme, mass: FloatArray) -> FloatArray:
    """(M, T): minus each class's total error against a (ΣK, T) table of votes or chances.

    The error is the distance in grades where a microtask is ordered, and else 0 or 1. So the best
    class has each ordered microtask's median.
    """
    total = np.zeros((len(scheme.classes), mass.shape[1]))
    tables = zip(scheme.microtasks, scheme.code.T, by_microtask(scheme, mass), strict=True)
    for microtask, right, table in tables:
        whole = table.sum(axis=0)
        if microtask.ordered:
            # Σ_k mass[k] · |k − z|, for every z at once.
            below, above = np.cumsum(table, axis=0), np.cumsum(table[::-1], axis=0)
            error = (np.cumsum(below, 0) - below) + (np.cumsum(above, 0) - above)[::-1]
        else:
            error = whole - table
        total -= np.where((right == NOT_APPLICABLE)[:, None], whole, error[right])
    return total


def best_guess(scheme: Scheme, scores: FloatArray, chances: FloatArray) -> FloatArray:
    """(M, T): `scores`, or with grades those that favour the least expected error."""
    return closeness(scheme, option_chances(scheme, chances)) if has_grades(scheme) else scores
