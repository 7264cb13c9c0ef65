"""Forecasts from running the real decoder on a seeded, simulated crowd.

The work is rationed by counting it, not by the clock, so a request always gets the same plan.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from demur.core import limits
from demur.core.errors import TooLarge
from demur.core.fit import fit_crowd
from demur.core.labels import NO_LABEL, label_tasks
from demur.core.model import NO_STRATEGY
from demur.core.planning.request import Setting
from demur.core.planning.work import Work
from demur.core.responses import Responses
from demur.core.scheme import SKIP, Scheme
from demur.core.settings import STRATEGIES, FitSettings, Strategy
from demur.core.simulation import SimulatedCrowd, simulate
from demur.core.theory.votes import Chance

# Not 0, so that checking a plan with the simulator's default seed is an independent check.
_SEED = 1729
_FORGIVEN_ERROR = 0.005
"""A larger sampling error is made up for with more responses."""


@dataclass(frozen=True)
class _Trial:
    accuracy: Chance
    strategy: Strategy | None
    tasks: int


class SimulatedForecast:
    def __init__(self, setting: Setting, gap: str, forced: bool = False) -> None:
        if setting.M > limits.CLASSES:
            raise TooLarge(
                f"The formula does not cover {gap}, and {setting.N} microtasks make too many "
                f"classes to simulate. Plan at most {limits.CLASSES.bit_length() - 1} microtasks.",
                field="microtasks",
            )
        self._setting, self._gap, self._forced = setting, gap, forced
        self._scheme = setting.full_scheme()
        self._settings = FitSettings("majority") if forced else setting.settings
        self._work = Work.of(self._scheme, self._settings)
        self._trials: dict[tuple[int, int], _Trial] = {}
        self.most = self._work.most_responses

    def at(self, W: int) -> Chance:
        return self._trial(W, self._work.tasks(W)).accuracy

    def sketch(self, W: int) -> Chance:
        known = self._trials.get((W, self._work.tasks(W)))
        return (known or self._trial(W, self._work.sketch_tasks(W))).accuracy

    def steps(self, last: int) -> list[int]:
        """Spaced so that the rise between two is more than their noise."""
        steps = [1]
        while (W := max(steps[-1] + 1, round(steps[-1] * 1.5))) < last * 0.9:
            steps.append(W)
        return sorted({*steps, last})

    def fewest(self, target: float) -> int | None:
        """Stride out from a rough guess until the answer is bracketed, then halve the bracket."""
        short, enough = 0, self.most + 1
        W = self._guess(target)
        stride = max(1, W // 12)
        while True:
            if self._reaches(W, target):
                enough, onward = W, W - stride
            else:
                short, onward = W, min(W + stride, self.most)
            if enough > self.most:
                if short == self.most:
                    return None
            elif enough - short <= max(1, enough // 20):
                return enough
            W = onward if short < onward < enough else (short + enough) // 2
            stride *= 3

    def strategy(self, W: int) -> Strategy | None:
        return self._trial(W, self._work.tasks(W)).strategy

    def explain(self, W: int) -> str:
        trial = self._trial(W, self._work.tasks(W))
        return (
            f"A seeded simulation of {self._settings.method} on {trial.tasks:,} tasks, good to "
            f"±{trial.accuracy.error:.3f}, since the formula does not cover {self._gap}."
        )

    def _guess(self, target: float) -> int:
        before, was = 0, 0.0
        for W in self.steps(self.most):
            if (now := self.sketch(W).value - self._guessed(W)) >= target:
                return math.ceil(np.interp(target, (was, now), (before, W))) or 1
            before, was = W, now
        return self.most

    def _reaches(self, W: int, target: float) -> bool:
        accuracy = self.at(W)
        doubt = max(0.0, accuracy.error - _FORGIVEN_ERROR)
        return accuracy.value - self._guessed(W) - doubt >= target

    def _guessed(self, W: int) -> float:
        return 0.0 if self._forced else self._setting.guessed(W)

    def _trial(self, W: int, tasks: int) -> _Trial:
        if (W, tasks) not in self._trials:
            self._trials[W, tasks] = self._run(W, tasks)
        return self._trials[W, tasks]

    def _run(self, W: int, tasks: int) -> _Trial:
        s, scheme = self._setting, self._scheme
        crowd = SimulatedCrowd(s.m, s.mu, s.alpha, even_greedy=False)
        made = simulate(scheme, crowd, tasks, W, _SEED)
        responses = _forcing(scheme, made.responses) if self._forced else made.responses
        fitted = next(responses.in_parts(self._work.fitted_tasks(W)))
        labels = label_tasks(fit_crowd(scheme, fitted, self._settings), responses)

        right = made.accuracy(labels.label) + float(np.mean(labels.label == NO_LABEL)) / s.M
        # Half of a 95% interval, pulled towards ½ so that it is not 0 when every label is right.
        centre = (right * tasks + 2) / (tasks + 4)
        error = 1.96 * math.sqrt(centre * (1 - centre) / tasks)
        used = labels.strategy[labels.strategy != NO_STRATEGY]
        strategy = STRATEGIES[np.bincount(used).argmax()] if len(used) else None
        return _Trial(Chance(right, error), strategy, tasks)


def _forcing(scheme: Scheme, responses: Responses) -> Responses:
    """The same responses, with a guess in place of each skip."""
    answers = responses.answers
    rng = np.random.default_rng(_SEED + 1)
    guesses = rng.integers(scheme.option_counts, size=answers.shape, dtype=np.int16)
    return replace(responses, answers=np.where(answers == SKIP, guesses, answers))
