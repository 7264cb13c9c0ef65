"""Learning the `confusion` view. Tables have its axes, (K, Z, F, N, J)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from demur.core.arrays import FloatArray, inner
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.correlation import Correlation
from demur.core.methods.bayes.known_workers import CROWD
from demur.core.methods.bayes.worker_models.confusion import (
    ABSENT,
    Confusion,
    offered_options,
    truth_count,
)
from demur.core.methods.bayes.worker_models.effects import Effect, sweep
from demur.core.methods.bayes.worker_models.skill import SkillLearner, prior_skill

_FIRST_LURE = 0.7
_NEVER_ZERO = 1e-100


class ConfusionLearner:
    def __init__(self, scheme: Scheme, answers: Answers) -> None:
        K, Z = answers.option_count, truth_count(scheme)
        lean = np.zeros((K, Z, *answers.sources))
        lean += ABSENT * (1 - offered_options(scheme))[:, None, None, :, None]
        self.view = Confusion.of(scheme, prior_skill(scheme, answers.sources), lean, 0.0)
        self.answers = answers
        self._lures: FloatArray | None = None
        self._skill = SkillLearner(scheme, answers)
        self._lean_effects = _lean_effects(answers, Z)
        self._crowd_confusion = Effect((K, Z, 1, len(scheme.microtasks), 1), 0.7)
        self._lure_effect = Effect((1,), 0.5)

    def allow_lures(self) -> None:
        self.view = replace(self.view, lure=_FIRST_LURE)

    def expect(self) -> FloatArray:
        evidence, self._lures = self.view.evidence_and_lures(self.answers)
        return evidence

    def maximise(self, chances: FloatArray, from_vote: bool) -> None:
        weights = self._by_microtask(chances)
        counts = self.answers.count(weights)
        if self._lures is None:
            exposure = counts
        else:
            lured = self._lures * weights
            exposure = self.answers.count_sources(lured)
            self._improve_lure(inner(lured.sum(axis=1), self.answers.votes), exposure)
        self._improve_skill(counts, exposure)
        # Later, the crowd's confusion would drift to soak up hard tasks as if they were a class.
        crowd = [self._crowd_confusion] if from_vote else []
        self._improve_lean(counts, exposure, crowd + self._lean_effects)

    def correlation(self, chances: FloatArray) -> Correlation:
        answers, K = self.answers, self.answers.option_count
        options = np.arange(K)
        surprise = np.eye(K).reshape(K, K, 1, 1, 1) - self.view.mean_theta[options, options]
        sums, squares = answers.add_up(surprise), answers.add_up(np.square(surprise))
        weights = self._by_microtask(chances)[:K]
        together, alone = (weights * np.square(sums)).sum(axis=0), (weights * squares).sum(axis=0)
        return Correlation.of(together, alone, answers.by_task())

    def _by_microtask(self, chances: FloatArray) -> FloatArray:
        """(Z, N, T)"""
        _, Z, _, N, _ = self.view.lean.shape
        return chances.reshape(N, Z, self.answers.task_count).swapaxes(0, 1)

    def _slopes(self, counts: FloatArray, exposure: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The gradient and the curvature of the log likelihood in each logit."""
        view, totals = self.view, counts.sum(axis=0)
        expected = view.expected(exposure) if view.lure else totals * view.theta
        return counts - expected, expected * np.maximum(1 - expected / (totals + _NEVER_ZERO), 0)

    def _improve_skill(self, counts: FloatArray, exposure: FloatArray) -> None:
        view, right = self.view, np.arange(len(counts))
        accuracy = view.theta[right, right].sum(axis=0) / view.offered.sum(axis=0)[:, None]
        slopes = (cells[right, right].sum(axis=0) for cells in self._slopes(counts, exposure))
        self.view = replace(view, skill=view.skill + self._skill.step(accuracy, *slopes))

    def _improve_lure(self, drawn: float, exposure: FloatArray) -> None:
        view = self.view
        chance = np.exp(view.lure) * view.theta / view.stretch
        gradient = drawn - inner(exposure, chance)
        curvature = inner(exposure, chance * (1 - chance))
        change = self._lure_effect.step(np.array([gradient]), np.array([curvature]))
        self.view = replace(view, lure=view.lure + change.item())

    def _improve_lean(
        self, counts: FloatArray, exposure: FloatArray, effects: list[Effect]
    ) -> None:
        K, (gradient, curvature) = len(counts), self._slopes(counts, exposure)
        # Every option's logit moves at once, and together they have only K − 1 degrees of freedom.
        change = sweep(effects, gradient, curvature * (K / (K - 1)))
        self.view = replace(self.view, lean=self.view.lean + change)


def _lean_effects(answers: Answers, Z: int) -> list[Effect]:
    K, (F, N, J) = answers.option_count, answers.sources
    known = (np.arange(J) != CROWD).astype(float)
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
