"""The view in which each source has a confusion matrix, and each task has a lure.

    P(option k | truth z, lure s) ∝ exp(skill · [k = z] + lean[k, z] + λ · [k = s])

The lure is an option, any with equal chance, that draws everybody who sees the task. Where it is
the right option the task is easy, and elsewhere workers err together.

Tables have the axes (K, Z, F, N, J): an option, the truth, and the three axes of a source.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demur.core.arrays import Arrays, FloatArray, IntArray
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.truths import Truths, softmax

ABSENT = -200.0
"""The logit of an option that a microtask lacks, where others have more."""


@dataclass(frozen=True, eq=False)
class Confusion:
    truths: Truths
    offered: FloatArray
    """(K, N): 1 for the options that each microtask has."""
    skill: FloatArray
    """(F, N, J)"""
    lean: FloatArray
    """(K, Z, F, N, J): the pull of each option under each truth."""
    lure: float
    """λ"""

    @classmethod
    def of(cls, scheme: Scheme, skill: FloatArray, lean: FloatArray, lure: float) -> Confusion:
        truths = Truths(scheme, np.full(len(scheme.microtasks), truth_count(scheme)))
        return cls(truths, offered_options(scheme), skill, lean, lure)

    def state(self) -> Arrays:
        return {"skill": self.skill, "lean": self.lean, "lure": np.array(self.lure)}

    def for_workers(self, columns: IntArray) -> Confusion:
        return replace(self, skill=self.skill[..., columns], lean=self.lean[..., columns])

    @cached_property
    def theta(self) -> FloatArray:
        """The chance of each option, were there no lure."""
        options, logits = np.arange(len(self.lean)), self.lean.copy()
        logits[options, options] += self.skill
        return softmax(logits)

    @cached_property
    def stretch(self) -> FloatArray:
        """What `theta` adds up to when each option in turn is the lure, and so gains e^λ."""
        stretch: FloatArray = 1 + np.expm1(self.lure) * self.theta
        return stretch

    def expected(self, exposure: FloatArray) -> FloatArray:
        """How often each option is expected, given the number of answers under each lure."""
        scaled = exposure / self.stretch
        counts: FloatArray = self.theta * (scaled.sum(axis=0) + np.expm1(self.lure) * scaled)
        return counts

    @cached_property
    def mean_theta(self) -> FloatArray:
        """The chance of each option, whatever the lure."""
        return self.expected(self._lure_prior[:, None, None, :, None]) if self.lure else self.theta

    def evidence(self, answers: Answers) -> FloatArray:
        return self.evidence_and_lures(answers)[0]

    def evidence_and_lures(self, answers: Answers) -> tuple[FloatArray, FloatArray | None]:
        """The evidence, and the (K, Z, N, T) chance of each lure under each truth."""
        evidence, lures = answers.add_up(np.log(self.theta)), None
        if self.lure:
            lures = answers.add_up_sources(-np.log(self.stretch))
            prior = np.log(np.maximum(self._lure_prior, np.exp(ABSENT)))
            lures += (self.lure * answers.votes + prior[:, :, None])[:, None]
            top = lures.max(axis=0)
            lures -= top
            total = np.exp(lures, out=lures).sum(axis=0)
            lures /= total
            evidence += np.log(total) + top
        return evidence.swapaxes(0, 1).reshape(self.truths.count, answers.task_count), lures

    def weights(self, answers: Answers) -> FloatArray:
        K = len(self.lean)
        theta, offered = self.mean_theta[:, :K], self.offered[:, None, :, None]
        if_right = theta[np.arange(K), np.arange(K)]
        wrong = (1 - np.eye(K)).reshape(K, K, 1, 1, 1) * offered
        if_wrong = (theta * wrong).sum(axis=1) / (offered.sum(axis=0) - 1)
        odds: FloatArray = np.log(if_right / if_wrong).reshape(K, -1)
        return odds[answers.option, answers.source]

    @property
    def _lure_prior(self) -> FloatArray:
        prior: FloatArray = self.offered / self.offered.sum(axis=0)
        return prior


def truth_count(scheme: Scheme) -> int:
    """Z: the most options of any microtask, and one more if some do not apply to a class."""
    return int(scheme.option_counts.max()) + int((scheme.code == NOT_APPLICABLE).any())


def offered_options(scheme: Scheme) -> FloatArray:
    counts = scheme.option_counts
    return (np.arange(counts.max())[:, None] < counts).astype(float)
