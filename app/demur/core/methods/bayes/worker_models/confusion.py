"""The worker model with a confusion matrix for each source, and a distractor for each task.

    P(option k | truth z, distractor s) ∝ exp(skill · [k = z] + bias[k, z] + λ · [k = s])

The distractor is an option that attracts everybody who sees the task. It is not observed, and each
option is equally likely to be it. Where it is the right option the task is easy, and elsewhere
workers err together.

Tables have the axes (K, Z, F, N, J): an option, the truth, and the three axes of a source.
"""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from demur.core.agreement.likelihood import normalise
from demur.core.arrays import Arrays, FloatArray, IntArray, inner
from demur.core.data.scheme import NOT_APPLICABLE, Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.calibration import Correlation
from demur.core.methods.bayes.truths import TruthIndex, softmax
from demur.core.methods.bayes.worker_models.effects import Effect, sweep
from demur.core.methods.bayes.worker_models.known_workers import UNKNOWN
from demur.core.methods.bayes.worker_models.skill import SkillEstimator, prior_skill

ABSENT = -200.0
"""The logit of an option that a microtask lacks, where others have more."""
# EM starts with a distractor that about doubles the odds of its option.
_INITIAL_STRENGTH = 0.7
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Confusion:
    truths: TruthIndex
    offered: FloatArray
    """(K, N): 1 for the options that each microtask has."""
    skill: FloatArray
    """(F, N, J)"""
    bias: FloatArray
    """(K, Z, F, N, J): the pull of each option under each truth."""
    strength: float
    """λ: the pull of a task's distractor. At 0 there are no distractors."""

    @classmethod
    def of(cls, scheme: Scheme, skill: FloatArray, bias: FloatArray, strength: float) -> Confusion:
        truths = TruthIndex(scheme, np.full(len(scheme.microtasks), truth_count(scheme)))
        return cls(truths, offered_options(scheme), skill, bias, strength)

    def state(self) -> Arrays:
        """Stored keys: "lean" is `bias`, and "lure" is `strength`."""
        return {"skill": self.skill, "lean": self.bias, "lure": np.array(self.strength)}

    def for_workers(self, columns: IntArray) -> Confusion:
        return replace(self, skill=self.skill[..., columns], bias=self.bias[..., columns])

    @cached_property
    def theta(self) -> FloatArray:
        """The chance of each option, were there no distractor."""
        options, logits = np.arange(len(self.bias)), self.bias.copy()
        logits[options, options] += self.skill
        return softmax(logits)

    @cached_property
    def normaliser(self) -> FloatArray:
        """What `theta` adds up to when each option in turn is the distractor, and so gains e^λ."""
        return np.asarray(1 + np.expm1(self.strength) * self.theta)

    def expected(self, exposure: FloatArray) -> FloatArray:
        """The expected count of each option, given the number of answers under each distractor."""
        scaled = exposure / self.normaliser
        return np.asarray(self.theta * (scaled.sum(axis=0) + np.expm1(self.strength) * scaled))

    @cached_property
    def mean_theta(self) -> FloatArray:
        """The chance of each option, whatever the distractor."""
        return (
            self.expected(self._distractor_prior[:, None, None, :, None])
            if self.strength
            else self.theta
        )

    def evidence(self, answers: Answers) -> FloatArray:
        return self.evidence_and_distractors(answers)[0]

    def evidence_and_distractors(self, answers: Answers) -> tuple[FloatArray, FloatArray | None]:
        """The evidence, and the (K, Z, N, T) chance of each distractor under each truth."""
        evidence, distractors = answers.add_up(np.log(self.theta)), None
        if self.strength:
            distractors = answers.add_up_sources(-np.log(self.normaliser))
            prior = np.log(np.maximum(self._distractor_prior, np.exp(ABSENT)))
            distractors += (self.strength * answers.votes + prior[:, :, None])[:, None]
            evidence += normalise(distractors)
        return evidence.swapaxes(0, 1).reshape(self.truths.count, answers.task_count), distractors

    def weights(self, answers: Answers) -> FloatArray:
        K = len(self.bias)
        theta, offered = self.mean_theta[:, :K], self.offered[:, None, :, None]
        if_right = theta[np.arange(K), np.arange(K)]
        wrong = (1 - np.eye(K)).reshape(K, K, 1, 1, 1) * offered
        if_wrong = (theta * wrong).sum(axis=1) / (offered.sum(axis=0) - 1)
        odds: FloatArray = np.log(if_right / if_wrong).reshape(K, -1)
        return odds[answers.option, answers.source]

    @property
    def _distractor_prior(self) -> FloatArray:
        return np.asarray(self.offered / self.offered.sum(axis=0))


def truth_count(scheme: Scheme) -> int:
    """Z: the most options of any microtask, and one more if some do not apply to a class."""
    return int(scheme.option_counts.max()) + int((scheme.code == NOT_APPLICABLE).any())


def offered_options(scheme: Scheme) -> FloatArray:
    counts = scheme.option_counts
    return (np.arange(counts.max())[:, None] < counts).astype(float)


class ConfusionEstimator:
    def __init__(self, scheme: Scheme, answers: Answers, shared: bool = False) -> None:
        K, Z = answers.option_count, truth_count(scheme)
        bias = np.zeros((K, Z, *answers.sources))
        bias += ABSENT * (1 - offered_options(scheme))[:, None, None, :, None]
        self.model = Confusion.of(scheme, prior_skill(scheme, answers.sources), bias, 0.0)
        self.answers = answers
        self._distractors: FloatArray | None = None
        self._skill = SkillEstimator(scheme, answers, shared)
        self._bias_effects = _bias_effects(answers, Z)
        self._crowd_confusion = Effect((K, Z, 1, len(scheme.microtasks), 1), 0.7)
        self._strength_effect = Effect((1,), 0.5)

    @property
    def effects(self) -> list[Effect]:
        return self._skill.effects + self._bias_effects

    def on(self, answers: Answers) -> ConfusionEstimator:
        return deepcopy(self, {id(self.answers): answers})

    def allow_distractors(self) -> None:
        self.model = replace(self.model, strength=_INITIAL_STRENGTH)

    def expect(self) -> FloatArray:
        evidence, self._distractors = self.model.evidence_and_distractors(self.answers)
        return evidence

    def maximise(self, chances: FloatArray, from_vote: bool) -> None:
        weights = self._by_microtask(chances)
        counts = self.answers.count(weights)
        # The exposure is the expected number of answers under each distractor.
        if self._distractors is None:
            exposure = counts
        else:
            distracted = self._distractors * weights
            exposure = self.answers.count_sources(distracted)
            self._update_strength(inner(distracted.sum(axis=1), self.answers.votes), exposure)
        self._update_skill(counts, exposure)
        self._update_bias(counts, exposure, from_vote)

    def correlation(self, chances: FloatArray) -> Correlation:
        answers, K = self.answers, self.answers.option_count
        options = np.arange(K)
        residual = np.eye(K).reshape(K, K, 1, 1, 1) - self.model.mean_theta[options, options]
        sums, squares = answers.add_up(residual), answers.add_up(np.square(residual))
        weights = self._by_microtask(chances)[:K]
        together, alone = (weights * np.square(sums)).sum(axis=0), (weights * squares).sum(axis=0)
        return Correlation.of(together, alone, answers.by_task())

    def _by_microtask(self, chances: FloatArray) -> FloatArray:
        """(Z, N, T)"""
        _, Z, _, N, _ = self.model.bias.shape
        return chances.reshape(N, Z, self.answers.task_count).swapaxes(0, 1)

    def _slopes(self, counts: FloatArray, exposure: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The gradient and the curvature of the log likelihood in each logit."""
        model, totals = self.model, counts.sum(axis=0)
        expected = model.expected(exposure) if model.strength else totals * model.theta
        return counts - expected, expected * np.maximum(1 - expected / (totals + _TINY), 0)

    def _update_skill(self, counts: FloatArray, exposure: FloatArray) -> None:
        model, right = self.model, np.arange(len(counts))
        accuracy = model.theta[right, right].sum(axis=0) / model.offered.sum(axis=0)[:, None]
        slopes = (cells[right, right].sum(axis=0) for cells in self._slopes(counts, exposure))
        self.model = replace(model, skill=model.skill + self._skill.step(accuracy, *slopes))

    def _update_strength(self, chosen: float, exposure: FloatArray) -> None:
        model = self.model
        chance = np.exp(model.strength) * model.theta / model.normaliser
        gradient = chosen - inner(exposure, chance)
        curvature = inner(exposure, chance * (1 - chance))
        change = self._strength_effect.step(np.array([gradient]), np.array([curvature]))
        self.model = replace(model, strength=model.strength + change.item())

    def _update_bias(self, counts: FloatArray, exposure: FloatArray, from_vote: bool) -> None:
        # The crowd's confusion is estimated only from the vote. Estimating it again would let
        # EM group the hard tasks into a false class.
        crowd = [self._crowd_confusion] if from_vote else []
        K, (gradient, curvature) = len(counts), self._slopes(counts, exposure)
        # Every option's logit moves at once, and together they have only K − 1 degrees of freedom.
        change = sweep(crowd + self._bias_effects, gradient, curvature * (K / (K - 1)))
        self.model = replace(self.model, bias=self.model.bias + change)


def _bias_effects(answers: Answers, Z: int) -> list[Effect]:
    """The terms that add up to each source's bias. Their prior spreads are judgements."""
    K, (F, N, J) = answers.option_count, answers.sources
    known = (np.arange(J) != UNKNOWN).astype(float)
    effects = []
    if Z > K:
        unapplied = (np.arange(Z) >= K).reshape(Z, 1, 1, 1).astype(float)
        effects.append(Effect((K, Z, 1, N, 1), 1.0, where=unapplied))
    if F == 2 and answers.by_source()[0].sum() >= N * answers.task_count / 2:
        # Anonymous greedy workers may all favour one option. Only plenty of responses with skips
        # can tell that from an uneven mix of classes.
        full = np.arange(F, dtype=float)[:, None, None]
        effects.append(Effect((K, 1, 1, N, 1), 0.5, where=full * (1 - known)))
    if J > 1:
        for shape, spread in (((K, 1, 1, N, J), 0.4), ((K, Z, 1, N, J), 0.25)):
            effects.append(Effect(shape, spread, where=known, learn_spread=True, heavy_tails=True))
    return effects
