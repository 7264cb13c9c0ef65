"""The fit of a scheme without classes: an ordinary model for each column."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from demur.core.arrays import Arrays, FloatArray
from demur.core.data.parts import asked, by_column
from demur.core.data.responses import Responses
from demur.core.data.scheme import NOT_ASKED, Scheme
from demur.core.fitting.model import Decision, MethodDefinition, Model
from demur.core.fitting.settings import FitSettings


@dataclass(frozen=True, eq=False)
class ColumnModels:
    scheme: Scheme
    models: tuple[Model, ...]
    """One for each of `scheme.columns`."""

    @classmethod
    def fit(
        cls, method: MethodDefinition, scheme: Scheme, responses: Responses, settings: FitSettings
    ) -> ColumnModels:
        if method.fit_columns:
            return cls(scheme, tuple(method.fit_columns(scheme, responses, settings)))
        columns = zip(scheme.columns, by_column(scheme, responses), strict=True)
        return cls(scheme, tuple(method.fit(*column, settings) for column in columns))

    @classmethod
    def restore(
        cls, method: MethodDefinition, scheme: Scheme, settings: FitSettings, state: Arrays
    ) -> ColumnModels:
        states: defaultdict[int, dict[str, Any]] = defaultdict(dict)
        for key, array in state.items():
            column, name = key.split(".", 1)
            states[int(column)][name] = array
        models = (method.restore(one, settings, states[i]) for i, one in enumerate(scheme.columns))
        return cls(scheme, tuple(models))

    def decide(self, responses: Responses) -> Decision:
        raise TypeError("Without classes, each of `Fit.columns` decides for itself.")

    def weigh(self, responses: Responses) -> FloatArray:
        weights = np.zeros(responses.answers.shape)
        given = asked(self.scheme, responses.answers) != NOT_ASKED
        for i, column in enumerate(by_column(self.scheme, responses)):
            weights[given[:, i], i] = self.models[i].weigh(column)[:, 0]
        return weights

    def state(self) -> Arrays:
        states = enumerate(model.state() for model in self.models)
        return {f"{i}.{name}": array for i, state in states for name, array in state.items()}
