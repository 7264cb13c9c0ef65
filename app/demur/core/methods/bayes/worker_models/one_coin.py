"""The worker model with one accuracy for each source, and every wrong option equally likely.

Its size does not grow with the number of options, so it serves where `confusion` would not fit.
"""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.calibration import Correlation
from demur.core.methods.bayes.truths import TruthIndex
from demur.core.methods.bayes.worker_models.effects import Effect
from demur.core.methods.bayes.worker_models.skill import SkillEstimator, prior_skill


@dataclass(frozen=True, eq=False)
class OneCoin:
    option_counts: IntArray
    truths: TruthIndex
    skill: FloatArray
    """(F, N, J)"""

    @classmethod
    def of(cls, scheme: Scheme, skill: FloatArray) -> OneCoin:
        return cls(scheme.option_counts, TruthIndex(scheme), skill)

    def for_workers(self, columns: IntArray) -> OneCoin:
        return replace(self, skill=self.skill[..., columns])

    @property
    def accuracy(self) -> FloatArray:
        """(F, N, J)"""
        return np.asarray(expit(self.skill - np.log(self.option_counts - 1)[:, None]))

    def evidence(self, answers: Answers) -> FloatArray:
        K = self.option_counts[:, None]
        evidence = self.by_option(answers, self.weights(answers))
        # Everything is relative to a wrong answer. Where no option is right, people guess.
        guess = np.logaddexp(self.skill, np.log(K - 1)) - np.log(K)
        none = self.truths.starts + self.option_counts
        evidence[none] = answers.by_task(guess.ravel()[answers.source])
        return evidence

    def by_option(self, answers: Answers, values: FloatArray | None = None) -> FloatArray:
        """(rows, T): the sum of the (A,) values over the answers that chose each option."""
        T, row = answers.task_count, self.truths.starts[answers.microtask] + answers.option
        sums = np.bincount(row * T + answers.task, answers.weighted(values), self.truths.count * T)
        return sums.astype(float, copy=False).reshape(self.truths.count, T)

    def weights(self, answers: Answers) -> FloatArray:
        return self.skill.ravel()[answers.source]

    def state(self) -> Arrays:
        return {"skill": self.skill}


class OneCoinEstimator:
    def __init__(self, scheme: Scheme, answers: Answers, shared: bool = False) -> None:
        self.model = OneCoin.of(scheme, prior_skill(scheme, answers.sources))
        self.answers, self._skill = answers, SkillEstimator(scheme, answers, shared)

    @property
    def effects(self) -> list[Effect]:
        return self._skill.effects

    def on(self, answers: Answers) -> OneCoinEstimator:
        return deepcopy(self, {id(self.answers): answers})

    def expect(self) -> FloatArray:
        return self.model.evidence(self.answers)

    def maximise(self, chances: FloatArray, from_vote: bool) -> None:
        model, answers = self.model, self.answers
        right, applies = self._chances_right(chances)
        judged = answers.by_source(applies[answers.microtask, answers.task])
        mu = model.accuracy
        gradient = answers.by_source(right) - judged * mu
        change = self._skill.step(mu, gradient, judged * mu * (1 - mu))
        self.model = replace(model, skill=model.skill + change)

    def correlation(self, chances: FloatArray) -> Correlation:
        model, answers = self.model, self.answers
        right, applies = self._chances_right(chances)
        mu = model.accuracy.ravel()[answers.source]
        expected = answers.by_task(mu)
        # Σ over truths of chance · (votes for it − expected)², multiplied out.
        squared_votes = np.add.reduceat(
            chances * model.by_option(answers) ** 2, model.truths.starts
        )
        together = squared_votes - 2 * expected * answers.by_task(right) + applies * expected**2
        alone = answers.by_task(right * (1 - 2 * mu)) + applies * answers.by_task(mu**2)
        return Correlation.of(together, alone, answers.by_task())

    def _chances_right(self, chances: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The (A,) chance that each answer is right, and the (N, T) chance that any would be."""
        starts, answers = self.model.truths.starts, self.answers
        right = chances[starts[answers.microtask] + answers.option, answers.task]
        return right, 1 - chances[starts + self.model.option_counts]
