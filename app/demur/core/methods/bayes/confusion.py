"""The view in which each source has a confusion matrix, built from shrunken effects.

    P(option k | truth z, kind s) ∝ exp(ease[s] · skill · [k = z] + lean[k, z])

Arrays here have the axes (K, Z, S, F, N, J): the option given, the truth, the kind of task, and
the three axes of a source.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.methods.bayes.answers import Answers, Truths, softmax
from demur.core.methods.bayes.effects import Effect, sweep
from demur.core.methods.bayes.roster import CROWD
from demur.core.methods.bayes.skill import prior_skill, skill_effects
from demur.core.scheme import NOT_APPLICABLE, Scheme

# The logit of an option that a microtask lacks, where others have more.
_ABSENT = -200.0


@dataclass(frozen=True, eq=False)
class Confusion:
    truths: Truths
    skill: FloatArray
    """(F, N, J)"""
    lean: FloatArray
    """(K, Z, 1, 1, N, J): the pull of each option under each truth."""
    ease: FloatArray
    """(S,): the factor by which each kind of task scales skill."""
    kinds: FloatArray
    """(S,): the share of tasks of each kind."""

    @classmethod
    def of(cls, scheme: Scheme, state: Arrays) -> Confusion:
        widths = np.full(len(scheme.microtasks), truth_count(scheme))
        return cls(Truths(scheme, widths), *(state[name] for name in _STORED))

    def state(self) -> Arrays:
        return {name: getattr(self, name) for name in _STORED}

    def for_workers(self, columns: IntArray) -> Confusion:
        return replace(self, skill=self.skill[..., columns], lean=self.lean[..., columns])

    @cached_property
    def theta(self) -> FloatArray:
        """(K, Z, S, F, N, J): the chance of each answer."""
        logits = self.lean + np.zeros((len(self.ease), *self.skill.shape))
        right = np.arange(len(logits))
        logits[right, right] += self.ease[:, None, None, None] * self.skill
        return softmax(logits)

    def evidence(self, answers: Answers) -> FloatArray:
        return self.evidence_and_kinds(answers)[0]

    def evidence_and_kinds(self, answers: Answers) -> tuple[FloatArray, FloatArray]:
        """The evidence, and the (N, Z, S, T) chance of each kind of task under each truth."""
        _, Z, S, _, N, _ = self.theta.shape
        T = answers.task_count
        table = np.log(self.theta).transpose(0, 3, 4, 5, 1, 2).reshape(-1, Z * S)
        joint = (answers.incidence @ table).reshape(N, T, Z, S).transpose(0, 2, 3, 1).copy()
        if S == 1:
            return joint.reshape(N * Z, T), np.ones((1, 1, 1, 1))
        joint += np.log(self.kinds)[:, None]
        top = joint.max(axis=2, keepdims=True)
        joint = np.exp(joint - top)
        total = joint.sum(axis=2, keepdims=True)
        return (np.log(total) + top).reshape(N * Z, T), joint / total

    def weights(self, answers: Answers) -> FloatArray:
        theta = np.einsum("kzsfnj,s->kzfnj", self.theta, self.kinds)
        options = np.arange(len(theta))
        offered = self.lean[:, 0, 0, :, :, :1] > _ABSENT / 2
        if_right = theta[options, options]
        theta[options, options] = 0
        if_wrong = (theta[:, options] * offered).sum(axis=1) / (offered.sum(axis=0) - 1)
        odds = (if_right / if_wrong).reshape(len(options), -1)
        return np.log(odds[answers.option, answers.source])


_STORED = ("skill", "lean", "ease", "kinds")


def truth_count(scheme: Scheme) -> int:
    """Z: the most options of any microtask, and one more if some do not apply to a class."""
    return int(scheme.option_counts.max()) + int((scheme.code == NOT_APPLICABLE).any())


class ConfusionLearner:
    def __init__(self, scheme: Scheme, answers: Answers, ease: tuple[float, ...]) -> None:
        K, Z, S = answers.option_count, truth_count(scheme), len(ease)
        _, N, J = answers.sources
        offered = np.arange(K).reshape(K, 1, 1, 1, 1, 1) < scheme.option_counts[:, None]
        state = {
            "skill": prior_skill(scheme, answers.sources),
            "lean": np.where(offered, 0.0, _ABSENT) * np.ones((K, Z, 1, 1, N, J)),
            "ease": np.array(ease),
            "kinds": np.full(S, 1 / S),
        }
        self.view = Confusion.of(scheme, state)
        self._answers = answers
        self._kinds = self.view.kinds[:, None]
        self._skill_effects = skill_effects(answers)
        self._crowd_confusion = Effect((K, Z, 1, 1, N, 1), 1.0)
        self._lean_effects = []
        known = (np.arange(J) != CROWD).astype(float)
        if Z > K:
            unapplied = (np.arange(Z) >= K).reshape(Z, 1, 1, 1, 1).astype(float)
            self._lean_effects.append(Effect((K, Z, 1, 1, N, 1), 1.0, where=unapplied))
        if J > 1:
            self._lean_effects += [
                Effect((K, 1, 1, 1, N, J), 0.4, where=known, learn_spread=True),
                Effect((K, Z, 1, 1, N, J), 0.15, where=known, learn_spread=True),
            ]

    def expect(self) -> FloatArray:
        evidence, self._kinds = self.view.evidence_and_kinds(self._answers)
        return evidence

    def maximise(self, chances: FloatArray, from_vote: bool) -> None:
        K, Z, S, F, N, J = self.view.theta.shape
        T = self._answers.task_count
        joint = chances.reshape(N, Z, 1, T) * self._kinds
        by_answer = self._answers.incidence.T @ joint.transpose(0, 3, 1, 2).reshape(N * T, Z * S)
        counts = by_answer.reshape(K, F, N, J, Z, S).transpose(0, 4, 5, 1, 2, 3).copy()
        totals = counts.sum(axis=0)
        kinds = joint.sum(axis=(0, 1, 3)) + 1
        self._improve_skill(counts, totals, kinds / kinds.sum())
        crowd = [self._crowd_confusion] if from_vote else []
        self._improve_lean(counts, totals, crowd + self._lean_effects)

    def _improve_skill(self, counts: FloatArray, totals: FloatArray, kinds: FloatArray) -> None:
        view, right = self.view, np.arange(len(counts))
        mu, ease = view.theta[right, right], view.ease[:, None, None, None]
        expected = totals[right] * mu
        gradient = (ease * (counts[right, right] - expected)).sum(axis=(0, 1))
        curvature = (ease**2 * expected * (1 - mu)).sum(axis=(0, 1))
        skill = view.skill + sweep(self._skill_effects, gradient, curvature)
        self.view = replace(view, skill=skill, kinds=kinds)

    def _improve_lean(self, counts: FloatArray, totals: FloatArray, effects: list[Effect]) -> None:
        view, K = self.view, len(counts)
        expected = totals * view.theta
        gradient = (counts - expected).sum(axis=(2, 3), keepdims=True)
        # Every option's logit moves at once, and together they have only K − 1 degrees of freedom.
        curvature = (expected * (1 - view.theta)).sum(axis=(2, 3), keepdims=True) * K / (K - 1)
        self.view = replace(view, lean=view.lean + sweep(effects, gradient, curvature))
