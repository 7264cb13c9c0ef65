"""Forecasts from running the real method on a seeded, simulated crowd.

Work is limited by counting answers drawn and decoded, and not by the clock, so a request always
gets the same plan. The clock only ends a plan whose work was badly undercounted.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from time import thread_time

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import SKIP, Scheme
from demur.core.data.scores import bitwise_scores
from demur.core.data.votes import count_votes
from demur.core.errors import TooLarge
from demur.core.fitting.fit import fit_crowd
from demur.core.fitting.labels import NO_LABEL, label_tasks
from demur.core.fitting.model import NO_STRATEGY
from demur.core.fitting.settings import STRATEGIES, Strategy
from demur.core.methods.bayes.size_limits import judges_whole_responses
from demur.core.planning.request import Scenario
from demur.core.simulation import SimulatedCrowd, simulate
from demur.core.theory.accuracy import MOST_RESPONSES
from demur.core.theory.votes import Chance

# Not 0, so that checking a plan with the simulator's default seed is an independent check.
_SEED = 1729
# A larger sampling error than this is made up for with more responses.
_TOLERATED_ERROR = 0.005
# Round numbers that keep a plan to a few seconds, as `benchmarks.planning` measures.
_WORK_PER_TRIAL = 5_000_000
_WORK_PER_FIT = 60_000
_MOST_TASKS = 40_000
_FEWEST_TASKS = 2_000
_ROUGH_DIVISOR = 8
_CELLS_PER_PART = 2**20
MOST_CPU_SECONDS = 15


@dataclass(frozen=True)
class _Budget:
    """The rough cost of simulating one task, and so how many tasks a trial can afford."""

    per_response: float
    per_task: float

    @staticmethod
    def of_voting(scenario: Scenario) -> _Budget:
        """Counting the votes, and scoring each class."""
        options = int(scenario.full_scheme.option_counts.sum())
        return _Budget(scenario.N + 1, (scenario.M + options) / 4 + scenario.M * scenario.N / 100)

    @staticmethod
    def of_decoding(scenario: Scenario) -> _Budget:
        """A decoder also compares some responses with every class, one by one."""
        voting, s = _Budget.of_voting(scenario), scenario
        full_length = s.alpha + (1 - s.alpha) * (1 - s.m) ** s.N
        compared = full_length * (s.alpha > 0 and s.N > 1) + (s.settings.decision == "class")
        if s.settings.method == "bayes":
            # It judges every anonymous response as a whole, skips or no skips.
            compared = 1.5 * judges_whole_responses(s.full_scheme)
        # Estimates for one task search a grid, for each distinct count of lengths.
        own_estimates = s.estimates_each_task
        return _Budget(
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

    def rough_tasks(self, W: int) -> int:
        return self.tasks(W) // _ROUGH_DIVISOR

    def fitted_tasks(self, W: int) -> int:
        return max(100, int(_WORK_PER_FIT / self._of_task(W)))

    def _of_task(self, W: int) -> float:
        return W * self.per_response + self.per_task


@dataclass(frozen=True)
class _Trial:
    accuracy: Chance
    strategy: Strategy | None


class _Simulated(ABC):
    def __init__(self, scenario: Scenario, budget: _Budget) -> None:
        self._scenario, self._budget = scenario, budget
        self._trials: dict[tuple[int, int], _Trial] = {}
        self.most = budget.most_responses()
        self._deadline = thread_time() + MOST_CPU_SECONDS

    @abstractmethod
    def _label(self, responses: Responses, W: int) -> tuple[IntArray, Strategy | None]: ...

    def _guess_credit(self, W: int) -> float:
        return self._scenario.guess_credit(W)

    def at(self, W: int) -> Chance:
        return self._trial(W, self._budget.tasks(W)).accuracy

    def rough(self, W: int) -> Chance:
        known = self._trials.get((W, self._budget.tasks(W)))
        return (known or self._trial(W, self._budget.rough_tasks(W))).accuracy

    def steps(self, last: int) -> list[int]:
        """Spaced so that the rise between two is more than their noise."""
        steps = [1]
        while (W := max(steps[-1] + 1, round(steps[-1] * 1.5))) < last * 0.9:
            steps.append(W)
        return sorted({*steps, last})

    def fewest(self, target: float) -> int | None:
        """Take growing steps from a rough guess until the answer is bracketed, then bisect."""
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

    def _guess(self, target: float) -> int:
        before, was = 0, 0.0
        for W in self.steps(self.most):
            if (now := self.rough(W).value - self._guess_credit(W)) >= target:
                return math.ceil(np.interp(target, (was, now), (before, W))) or 1
            before, was = W, now
        return self.most

    def _reaches(self, W: int, target: float) -> bool:
        accuracy = self.at(W)
        margin = max(0.0, accuracy.error - _TOLERATED_ERROR)
        return accuracy.value - self._guess_credit(W) - margin >= target

    def _trial(self, W: int, tasks: int) -> _Trial:
        if (W, tasks) not in self._trials:
            self._trials[W, tasks] = self._run(W, tasks)
        return self._trials[W, tasks]

    def _run(self, W: int, tasks: int) -> _Trial:
        if thread_time() > self._deadline:
            raise TooLarge(
                f"This plan takes over {MOST_CPU_SECONDS} seconds to simulate. Ask for the "
                "accuracy of a few responses, or try demur simulate and demur aggregate."
            )
        s = self._scenario
        crowd = SimulatedCrowd(s.m, s.mu, s.alpha, even_greedy=False)
        made = simulate(s.full_scheme, crowd, tasks, W, _SEED)
        label, strategy = self._label(made.responses, W)
        right = made.accuracy(label) + float(np.mean(label == NO_LABEL)) / s.M
        # Half of a 95% interval, pulled towards ½ so that it is not 0 when every label is right.
        centre = (right * tasks + 2) / (tasks + 4)
        return _Trial(Chance(right, 1.96 * math.sqrt(centre * (1 - centre) / tasks)), strategy)


class SimulatedForecast(_Simulated):
    """`why` is what the formula does not cover."""

    def __init__(self, scenario: Scenario, why: str) -> None:
        super().__init__(scenario, _Budget.of_decoding(scenario))
        self._why = why

    def strategy(self, W: int) -> Strategy | None:
        return self._trial(W, self._budget.tasks(W)).strategy

    def explain(self, W: int) -> str:
        return (
            f"A seeded simulation of {self._scenario.settings.method} on {self._budget.tasks(W):,} "
            f"tasks, good to ±{self.at(W).error:.3f}, since the formula does not cover {self._why}."
        )

    def _label(self, responses: Responses, W: int) -> tuple[IntArray, Strategy | None]:
        fitted = next(responses.in_parts(self._budget.fitted_tasks(W)))
        fit = fit_crowd(self._scenario.full_scheme, fitted, self._scenario.settings)
        labels = label_tasks(fit, responses)
        return labels.label, most_used(labels.strategy)


class ForcedSimulatedForecast(_Simulated):
    """A majority vote of the same crowd, with a guess in place of each skip."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, _Budget.of_voting(scenario))

    def _label(self, responses: Responses, W: int) -> tuple[IntArray, None]:
        scheme, rng = self._scenario.full_scheme, np.random.default_rng(_SEED + 1)
        forced = with_guesses(scheme, responses, rng)
        labels = []
        for part in forced.in_parts(max(1, _CELLS_PER_PART // scheme.width)):
            scores = bitwise_scores(scheme, count_votes(scheme, part))
            # Scores are whole numbers, so this only breaks ties.
            labels.append((scores + rng.random(scores.shape, dtype=np.float32) / 2).argmax(axis=0))
        return np.concatenate(labels), None

    def _guess_credit(self, W: int) -> float:
        return 0.0


def with_guesses(scheme: Scheme, responses: Responses, rng: np.random.Generator) -> Responses:
    """The responses, with a random option in place of each skip."""
    answers = responses.answers
    guesses = rng.integers(scheme.option_counts, size=answers.shape, dtype=np.int16)
    return replace(responses, answers=np.where(answers == SKIP, guesses, answers))


def most_used(strategies: IntArray) -> Strategy | None:
    used = strategies[strategies != NO_STRATEGY]
    return STRATEGIES[np.bincount(used).argmax()] if len(used) else None
