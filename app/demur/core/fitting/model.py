"""The one interface behind which every method stands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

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


@dataclass(frozen=True)
class MethodDefinition:
    """What a method must give the rest of Demur."""

    summary: str
    """One sentence for the dashboard."""
    fit: Callable[[Scheme, Responses, FitSettings], Model]
    restore: Callable[[Scheme, FitSettings, Arrays], Model]
    """Rebuilds a model from its `state()`."""
    formula: Literal["oblivious", "majority"] | None = None
    """The rule in `core.theory` that gives its accuracy on an honest crowd. Without one, the
    planner simulates the method."""
    has_task_scope: bool = False
    """Whether the setting `scope="task"` makes it estimate the crowd again for each task."""
    fit_columns: Callable[[Scheme, Responses, FitSettings], Sequence[Model]] | None = None
    """For a scheme without classes: a model for each of `scheme.columns`, fitted together. Without
    it, `fit` is run on each column alone."""
