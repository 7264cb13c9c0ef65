"""How many tasks a plan can afford to simulate."""

from __future__ import annotations

from dataclasses import dataclass

from demur.core.errors import TooLarge
from demur.core.scheme import Scheme
from demur.core.settings import FitSettings
from demur.core.theory.accuracy import MOST_RESPONSES

# Work is counted in answers simulated and decoded.
_WORK_PER_TRIAL = 3_000_000
_MOST_TASKS = 20_000
_FEWEST_TASKS = 2_000
_SKETCH_SHARE = 8
_FITTED_ANSWERS = 60_000


@dataclass(frozen=True)
class Work:
    per_response: float
    per_task: float

    @staticmethod
    def of(scheme: Scheme, settings: FitSettings) -> Work:
        M, N = scheme.code.shape
        return Work(N + 1, (M + scheme.option_counts.sum()) / 4)

    @property
    def most_responses(self) -> int:
        most = int((_WORK_PER_TRIAL / _FEWEST_TASKS - self.per_task) / self.per_response)
        if most < 1:
            raise TooLarge(
                "This scheme has too many classes and options to simulate in a few seconds. Plan "
                "a smaller one, or run demur simulate and score it with demur aggregate.",
                field="scheme",
            )
        return min(most, MOST_RESPONSES)

    def tasks(self, W: int) -> int:
        affordable = _WORK_PER_TRIAL / (W * self.per_response + self.per_task)
        return min(_MOST_TASKS, int(round(affordable, -2)))

    def sketch_tasks(self, W: int) -> int:
        return self.tasks(W) // _SKETCH_SHARE

    def fitted_tasks(self, W: int) -> int:
        return max(100, int(_FITTED_ANSWERS / (W * self.per_response + self.per_task)))
