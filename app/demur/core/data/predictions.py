"""Checking a model's prediction, wherever it comes from."""

from collections.abc import Mapping
from numbers import Real

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, quote

DEFAULT_MODEL = "model"
"""The name of a model that was given none."""

# Room for chances that were rounded to two decimals.
SUM_TOLERANCE = 0.05


def check_takes_predictions(scheme: Scheme) -> None:
    if scheme.per_microtask:
        raise InvalidInput(
            "Predictions need a scheme with classes. Send the model's answers as a worker's.",
            field="predictions",
        )


def from_label(scheme: Scheme, label: object, field: str) -> FloatArray:
    """(M,): the chances that a bare label stands for."""
    return np.eye(1, len(scheme.classes), scheme.class_position(label, field)).ravel()


def from_probabilities(scheme: Scheme, given: object, field: str) -> FloatArray:
    """(M,): the chances in `{class: chance}`, scaled to add up to 1. A class left out has 0."""
    if not isinstance(given, Mapping):
        raise InvalidInput(
            f"{field} is {quote(given)}. Send an object with a chance for each class.", field=field
        )
    chances = np.zeros(len(scheme.classes))
    for name, chance in given.items():
        position = scheme.class_position(name, field)
        # Written so that NaN fails too.
        if isinstance(chance, bool) or not isinstance(chance, Real) or not 0 <= chance <= 1.000001:  # type: ignore[operator]
            raise InvalidInput(
                f"{field}: {quote(name)} has {quote(chance)}. Give a chance from 0 to 1.",
                field=field,
            )
        chances[position] = chance
    if abs((total := chances.sum()) - 1) > SUM_TOLERANCE:
        raise InvalidInput(
            f"{field} add up to {total:.4g}. Give chances that add up to 1, or send only a label.",
            field=field,
        )
    return np.asarray(chances / total)
