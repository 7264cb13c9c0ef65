"""How many tasks a plan can afford to simulate. Work is counted in answers drawn and decoded."""

from __future__ import annotations

from dataclasses import dataclass

from demur.core.errors import TooLarge
from demur.core.methods.bayes.size_limits import judges_whole_responses
from demur.core.planning.request import Setting
from demur.core.theory.accuracy import MOST_RESPONSES

_WORK_PER_TRIAL = 5_000_000
_WORK_PER_FIT = 60_000
_MOST_TASKS = 40_000
_FEWEST_TASKS = 2_000
_SKETCH_SHARE = 8


@dataclass(frozen=True)
class Work:
    per_response: float
    per_task: float

    @staticmethod
    def of_voting(setting: Setting) -> Work:
        """Counting the votes, and scoring each class."""
        options = int(setting.full_scheme.option_counts.sum())
        return Work(setting.N + 1, (setting.M + options) / 4 + setting.M * setting.N / 100)

    @staticmethod
    def of_decoding(setting: Setting) -> Work:
        """A decoder also holds some responses against every class, one by one."""
        voting, s = Work.of_voting(setting), setting
        full_length = s.alpha + (1 - s.alpha) * (1 - s.m) ** s.N
        compared = full_length * (s.alpha > 0 and s.N > 1) + (s.settings.decision == "class")
        if s.settings.method == "bayes":
            # It judges every anonymous response as a whole, skips or no skips.
            compared = 1.5 * judges_whole_responses(s.full_scheme)
        # Estimates for one task search a grid, for each distinct count of lengths.
        own_estimates = s.estimates_each_task
        return Work(
            voting.per_response + compared * s.M * (s.N + 10) / 100 + own_estimates * 15 * s.N,
            voting.per_task,
        )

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
        return min(_MOST_TASKS, int(round(_WORK_PER_TRIAL / self._of_task(W), -2)))

    def sketch_tasks(self, W: int) -> int:
        return self.tasks(W) // _SKETCH_SHARE

    def fitted_tasks(self, W: int) -> int:
        return max(100, int(_WORK_PER_FIT / self._of_task(W)))

    def _of_task(self, W: int) -> float:
        return W * self.per_response + self.per_task
