"""The description of a simulated crowd."""

from __future__ import annotations

from dataclasses import dataclass

from demur.core.errors import InvalidInput
from demur.core.limits import check_count, check_rate

Rate = float | tuple[float, float]
"""A fixed rate, or the two ends of a uniform range."""

MOST_WORKERS = 1_000_000


@dataclass(frozen=True)
class SimulatedCrowd:
    """The defaults are the paper's crowd.

    An honest worker skips at rate m, and is otherwise right at rate μ, with the wrong options
    equally likely. Where a microtask does not apply to the true class, they skip at the same rate
    and otherwise guess. A greedy worker guesses every answer.
    """

    m: Rate = (0, 1)
    mu: Rate = (0.5, 1)
    alpha: float = 0
    per_worker: bool = False
    """Each worker keeps one draw of the two rates. Otherwise they are drawn for each answer."""
    workers: int | None = None
    """The size of a pool of known workers, a share α of them greedy. None is anonymous."""
    even_greedy: bool = True
    """Each task gets Wα greedy responses, as in the paper, rounded up or down at random.
    Otherwise each response is greedy with chance α. A pool of known workers ignores this."""

    def __post_init__(self) -> None:
        for field, rate in (("m", self.m), ("mu", self.mu)):
            low, high = ends(rate)
            check_rate(low, field)
            check_rate(high, field)
            if low > high:
                raise InvalidInput(
                    f"{field} runs from {low} down to {high}. Put the lower end first.", field=field
                )
        check_rate(self.alpha, "alpha")
        if self.workers is not None:
            check_count(self.workers, "workers", 1, MOST_WORKERS)


def ends(rate: Rate) -> tuple[float, float]:
    return rate if isinstance(rate, tuple) else (rate, rate)
