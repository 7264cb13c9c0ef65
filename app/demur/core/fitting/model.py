"""The one interface behind which every method stands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.settings import FitSettings

NO_STRATEGY = -1


@dataclass(frozen=True, eq=False)
class Decision:
    """What a model makes of T tasks, blind to their gold."""

    scores: FloatArray
    """(T, M): the class with the highest score is the label."""
    probabilities: FloatArray
    """(T, M): the chance of each class under the fitted crowd."""
    strategy: IntArray
    """(T,): a position in STRATEGIES, or NO_STRATEGY."""


class Model(Protocol):
    """A fitted crowd. What it says of a task depends on that task's responses alone."""

    def decide(self, responses: Responses) -> Decision:
        """Judge tasks, which may have gained or lost responses and workers since the fit."""

    def weigh(self, responses: Responses) -> FloatArray:
        """(R, N): the weight of each answer in its task's decision."""

    def state(self) -> Arrays:
        """All that the method's `restore` needs to make this model again."""


class MethodModule(Protocol):
    """What each module in `core.methods` defines."""

    def fit(self, scheme: Scheme, responses: Responses, settings: FitSettings) -> Model: ...

    def restore(self, scheme: Scheme, settings: FitSettings, state: Arrays) -> Model: ...
