"""The view in which a source has one accuracy, and every wrong option is equally likely.

Its size does not grow with the number of options, so it serves where `confusion` would not fit.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.methods.bayes.answers import Answers, Truths
from demur.core.methods.bayes.effects import sweep
from demur.core.methods.bayes.skill import prior_skill, skill_effects
from demur.core.scheme import Scheme


@dataclass(frozen=True, eq=False)
class OneCoin:
    option_counts: IntArray
    truths: Truths
    skill: FloatArray
    """(F, N, J)"""

    @classmethod
    def of(cls, scheme: Scheme, skill: FloatArray) -> OneCoin:
        return cls(scheme.option_counts, Truths(scheme, scheme.option_counts + 1), skill)

    def for_workers(self, columns: IntArray) -> OneCoin:
        return replace(self, skill=self.skill[..., columns])

    def evidence(self, answers: Answers) -> FloatArray:
        T, K = answers.task_count, self.option_counts[:, None]
        cells = self.truths.count * T
        right = self.truths.starts[answers.microtask] + answers.option
        evidence = np.bincount(right * T + answers.task, self.weights(answers), cells).astype(float)
        # Everything is relative to a wrong answer. Where no option is right, people guess.
        guess = np.logaddexp(self.skill, np.log(K - 1)) - np.log(K)
        none = (self.truths.starts + self.option_counts)[answers.microtask]
        np.add.at(evidence, none * T + answers.task, guess.ravel()[answers.source])
        return evidence.reshape(self.truths.count, T)

    def weights(self, answers: Answers) -> FloatArray:
        return self.skill.ravel()[answers.source]

    def state(self) -> Arrays:
        return {"skill": self.skill}


class OneCoinLearner:
    def __init__(self, scheme: Scheme, answers: Answers) -> None:
        self.view = OneCoin.of(scheme, prior_skill(scheme, answers.sources))
        self._answers, self._effects = answers, skill_effects(answers)

    def expect(self) -> FloatArray:
        return self.view.evidence(self._answers)

    def maximise(self, chances: FloatArray, first: bool) -> None:
        view, answers = self.view, self._answers
        start, K = view.truths.starts[answers.microtask], view.option_counts
        right = answers.by_source(chances[start + answers.option, answers.task])
        judged = answers.by_source(1 - chances[start + K[answers.microtask], answers.task])
        mu = expit(view.skill - np.log(K - 1)[:, None])
        change = sweep(self._effects, right - judged * mu, judged * mu * (1 - mu))
        self.view = replace(view, skill=view.skill + change)
