"""Learning the `confusion` view. Arrays have its axes, (K, Z, S, F, N, J)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.confusion import ABSENT, Confusion, truth_count
from demur.core.methods.bayes.effects import Effect, sweep
from demur.core.methods.bayes.roster import CROWD
from demur.core.methods.bayes.skill import prior_skill, skill_effects
from demur.core.scheme import Scheme


class ConfusionLearner:
    def __init__(self, scheme: Scheme, answers: Answers) -> None:
        K, Z = answers.option_count, truth_count(scheme)
        offered = np.arange(K).reshape(K, 1, 1, 1, 1, 1) < scheme.option_counts[:, None]
        lean = np.where(offered, 0.0, ABSENT) * np.ones((K, Z, 1, *answers.sources))
        self.view = Confusion.of(scheme, prior_skill(scheme, answers.sources), lean, 0.0)
        self._answers = answers
        self._lures: FloatArray = np.ones((1, 1, 1, 1))
        self._skill_effects = skill_effects(answers)
        self._lean_effects = _lean_effects(answers, Z)
        self._crowd_confusion = Effect((K, Z, 1, 1, len(scheme.microtasks), 1), 1.0)
        self._lure_effect = Effect((1,), 0.5)

    def expect(self) -> FloatArray:
        evidence, self._lures = self.view.evidence_and_lures(self._answers)
        return evidence

    def maximise(self, chances: FloatArray, first: bool) -> None:
        counts = self._answers.count(self._by_microtask(chances) * self._lures)
        totals = counts.sum(axis=0)
        self._improve_skill(counts, totals)
        if self.view.lure:
            self._improve_lure(counts, totals)
        # Later, the crowd's confusion would drift to soak up hard tasks as if they were a class.
        crowd = [self._crowd_confusion] if first else []
        self._improve_lean(counts, totals, crowd + self._lean_effects)

    def allow_lures(self) -> None:
        """Give tasks lures. Some of the crowd's lean towards an option may then be theirs."""
        crowd_lean = self._crowd_confusion.values.mean(axis=1, keepdims=True)
        self.view = replace(self.view, lure=0.7, lean=self.view.lean - crowd_lean * 0.5)

    def error_correlation(self, chances: FloatArray) -> float:
        """ρ: the correlation between answers to one task that the truth does not explain."""
        theta = self.view.theta
        K = len(theta)
        surprise = np.eye(K).reshape(K, 1, K, 1, 1, 1) - theta.transpose(2, 1, 0, 3, 4, 5)
        alone = self._answers.add_up(np.square(surprise).sum(axis=2, keepdims=True))
        together = np.square(self._answers.add_up(surprise)).sum(axis=2, keepdims=True)
        others = np.maximum(self._answers.add_up(np.ones_like(theta[:, :1])) - 1, 0)
        weights = self._by_microtask(chances)
        return float((weights * (together - alone)).sum() / ((weights * others * alone).sum() + 1))

    def _by_microtask(self, chances: FloatArray) -> FloatArray:
        """(N, Z, 1, T)"""
        _, Z, _, _, N, _ = self.view.lean.shape
        return chances.reshape(N, Z, 1, self._answers.task_count)

    def _improve_skill(self, counts: FloatArray, totals: FloatArray) -> None:
        view, right = self.view, np.arange(len(counts))
        mu = view.theta[right, right]
        expected = totals[right] * mu
        gradient = (counts[right, right] - expected).sum(axis=(0, 1))
        curvature = (expected * (1 - mu)).sum(axis=(0, 1))
        change = sweep(self._skill_effects, gradient, curvature)
        self.view = replace(view, skill=view.skill + change)

    def _improve_lure(self, counts: FloatArray, totals: FloatArray) -> None:
        view, lured = self.view, np.arange(len(counts))
        theta = view.theta[lured, :, lured]
        expected = totals.swapaxes(0, 1) * theta
        gradient = (counts[lured, :, lured] - expected).sum().reshape(1)
        curvature = (expected * (1 - theta)).sum().reshape(1)
        change = self._lure_effect.step(gradient, curvature)
        self.view = replace(view, lure=view.lure + change.item())

    def _improve_lean(self, counts: FloatArray, totals: FloatArray, effects: list[Effect]) -> None:
        view, K = self.view, len(counts)
        expected = totals * view.theta
        gradient = (counts - expected).sum(axis=2, keepdims=True)
        # Every option's logit moves at once, and together they have only K − 1 degrees of freedom.
        curvature = (expected * (1 - view.theta)).sum(axis=2, keepdims=True) * (K / (K - 1))
        self.view = replace(view, lean=view.lean + sweep(effects, gradient, curvature))


def _lean_effects(answers: Answers, Z: int) -> list[Effect]:
    K, (F, N, J) = answers.option_count, answers.sources
    known = (np.arange(J) != CROWD).astype(float)
    effects = []
    if Z > K:
        unapplied = (np.arange(Z) >= K).reshape(Z, 1, 1, 1, 1).astype(float)
        effects.append(Effect((K, Z, 1, 1, N, 1), 1.0, where=unapplied))
    if F == 2:
        # Anonymous greedy workers may all favour one option.
        full = np.arange(F, dtype=float)[:, None, None]
        effects.append(Effect((K, 1, 1, 1, N, 1), 0.5, where=full * (1 - known)))
    if J > 1:
        effects.append(Effect((K, 1, 1, 1, N, J), 0.4, where=known, learn_spread=True))
        effects.append(Effect((K, Z, 1, 1, N, J), 0.15, where=known, learn_spread=True))
    return effects
