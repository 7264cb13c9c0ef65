"""The view in which each source has a confusion matrix, and each task has a lure.

    P(option k | truth z, lure s) ∝ exp(skill · [k = z] + lean[k, z] + λ · [k = s])

The lure is an option, any with equal chance, that draws everybody who sees the task. Where it is
the right option the task is easy, and elsewhere workers err together.

Arrays here have the axes (K, Z, S, F, N, J): the option given, the truth, the lure, and the three
axes of a source. Where λ = 0 the lure does not matter, and S = 1.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.methods.bayes.answers import Answers, Truths, softmax
from demur.core.scheme import NOT_APPLICABLE, Scheme

ABSENT = -200.0
"""The logit of an option that a microtask lacks, where others have more."""


@dataclass(frozen=True, eq=False)
class Confusion:
    truths: Truths
    skill: FloatArray
    """(F, N, J)"""
    lean: FloatArray
    """(K, Z, 1, F, N, J): the pull of each option under each truth."""
    lure: float
    """λ"""

    @classmethod
    def of(cls, scheme: Scheme, skill: FloatArray, lean: FloatArray, lure: float) -> Confusion:
        widths = np.full(len(scheme.microtasks), truth_count(scheme))
        return cls(Truths(scheme, widths), skill, lean, lure)

    def state(self) -> Arrays:
        return {"skill": self.skill, "lean": self.lean, "lure": np.array(self.lure)}

    def for_workers(self, columns: IntArray) -> Confusion:
        return replace(self, skill=self.skill[..., columns], lean=self.lean[..., columns])

    @cached_property
    def theta(self) -> FloatArray:
        """(K, Z, S, F, N, J): the chance of each answer."""
        K = len(self.lean)
        logits = self.lean.copy()
        logits[np.arange(K), np.arange(K)] += self.skill
        theta = softmax(logits)
        if self.lure:
            theta = theta * np.exp(self.lure * np.eye(K)).reshape(K, 1, K, 1, 1, 1)
            theta /= theta.sum(axis=0)
        return theta

    def evidence(self, answers: Answers) -> FloatArray:
        return self.evidence_and_lures(answers)[0]

    def evidence_and_lures(self, answers: Answers) -> tuple[FloatArray, FloatArray]:
        """The evidence, and the (N, Z, S, T) chance of each lure under each truth."""
        joint = answers.add_up(np.log(self.theta))
        N, Z, S, T = joint.shape
        if S == 1:
            return joint.reshape(N * Z, T), np.ones((1, 1, 1, 1))
        top = joint.max(axis=2, keepdims=True)
        joint -= top
        total = np.exp(joint, out=joint).sum(axis=2, keepdims=True)
        joint /= total
        return (np.log(total / S) + top).reshape(N * Z, T), joint

    def weights(self, answers: Answers) -> FloatArray:
        theta = self.theta.mean(axis=2)
        options = np.arange(len(theta))
        offered = self.lean[:, 0, 0, :, :, :1] > ABSENT / 2
        if_right = theta[options, options]
        theta[options, options] = 0
        if_wrong = (theta[:, options] * offered).sum(axis=1) / (offered.sum(axis=0) - 1)
        odds = (if_right / if_wrong).reshape(len(options), -1)
        return np.log(odds[answers.option, answers.source])


def truth_count(scheme: Scheme) -> int:
    """Z: the most options of any microtask, and one more if some do not apply to a class."""
    return int(scheme.option_counts.max()) + int((scheme.code == NOT_APPLICABLE).any())
