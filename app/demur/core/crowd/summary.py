"""What Demur reports about a crowd. `report.describe_crowd` works it out."""

from dataclasses import dataclass

from demur.core.arrays import Interval
from demur.core.fitting.settings import Strategy


@dataclass(frozen=True)
class Measured:
    """The crowd as found from agreement between responses."""

    skip_rate: float | None
    accuracy: float | None
    greedy_share: float | None


@dataclass(frozen=True)
class Intervals:
    """95% intervals, for the paper's estimates and the measured ones."""

    m: Interval | None
    alpha: Interval | None
    mu: Interval | None
    skip_rate: Interval | None
    accuracy: Interval | None
    greedy_share: Interval | None


@dataclass(frozen=True)
class ModelReport:
    """A model that made predictions."""

    model: str
    tasks: int
    """How many it predicted."""
    agreement: float | None
    """Of those that the crowd answered, the share on which its top class is the plain vote's."""
    weight: float | None
    """Under `bayes`: 0 if it is ignored, and about 1 if it is taken at its word."""


@dataclass(frozen=True)
class WorkerGroup:
    """Workers who copy each other."""

    workers: tuple[str, ...]
    """Their ids, sorted. Only the first are listed of a huge group."""
    size: int
    agreement: float
    """The share of shared answers on which two members agree."""
    counts_as: float
    """How many independent workers they are worth."""


@dataclass(frozen=True)
class Crowd:
    """The paper's estimates, whichever method labels the tasks. None cannot be estimated."""

    m: float | None
    alpha: float | None
    mu: float | None
    threshold: float | None
    strategy: Strategy
    reason: str
    measured: Measured
    intervals: Intervals
    lengths: tuple[int, ...]
    """The number of responses with 0, 1, … N definitive answers."""
    fitted_lengths: tuple[float, ...] | None
    """The same counts as m and α predict them."""
    responses: int
    converged: bool
    warnings: tuple[str, ...]
    """Doubts that a person can act on, the alerts first."""
    alerts: tuple[str, ...]
    """The warnings that bear on whether the labels can be trusted at all."""
    notes: tuple[str, ...]
    """Why a figure is None or approximate. None calls for action."""
    models: tuple[ModelReport, ...] = ()
    groups: tuple[WorkerGroup, ...] = ()
    """The largest first."""
