"""Skill: the logit by which a source prefers the right option to any one wrong option."""

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.worker_models.effects import Effect, sweep
from demur.core.methods.bayes.worker_models.known_workers import UNKNOWN

# Halfway between a coin toss and perfection.
_PRIOR_ACCURACY = 0.75
# The shape of the prior that `SkillEstimator.step` describes.
_PRIOR_EXPONENT = 3.0
_NEAR_ZERO = 0.02
_TINY = 1e-12


def prior_skill(scheme: Scheme, sources: tuple[int, int, int]) -> FloatArray:
    """(F, N, J): the skill of a crowd about which nothing is known."""
    odds = _PRIOR_ACCURACY / (1 - _PRIOR_ACCURACY) * (scheme.option_counts - 1)
    return np.full(sources, np.log(odds)[:, None])


class SkillEstimator:
    def __init__(self, scheme: Scheme, answers: Answers, shared: bool) -> None:
        self.effects, self._K = _skill_effects(answers, shared), scheme.option_counts[:, None]
        counts = answers.by_source()
        self._shares = counts / np.maximum(counts.sum(axis=(0, 2), keepdims=True), 1)
        has_others = counts.sum(axis=0) < counts.sum(axis=(0, 2))[:, None]
        self._own = self._shares * has_others * (np.arange(answers.sources[2]) != UNKNOWN)

    def step(self, accuracy: FloatArray, gradient: FloatArray, curvature: FloatArray) -> FloatArray:
        """The (F, N, J) change in skill, given each source's accuracy averaged over truths."""
        # A weak crowd's likelihood is flat near zero skill, and negative skill fits as well with
        # every label reversed. A prior keeps the fit away: it rises from zero as
        # s ** _PRIOR_EXPONENT, and levels off near s = 1. Here s² is the mean product of two
        # different workers' skills, which is what agreement shows. A prior on the mean skill would
        # reward calling one worker perfect and the rest guessers.
        K = self._K
        skill = (K * accuracy - 1) * K / (K - 1)
        others = self._others(skill)
        s2 = np.maximum(self._mean(skill * others), 0)
        slope = accuracy * (1 - accuracy)
        shares = self._shares * slope / np.maximum(self._mean(slope), _TINY)
        prior_curvature = _PRIOR_EXPONENT * shares * (1 / (s2 + _NEAR_ZERO**2) - 1 / (s2 + 1))
        return sweep(self.effects, gradient + prior_curvature * others, curvature + prior_curvature)

    def _mean(self, values: FloatArray) -> FloatArray:
        """(1, N, 1): the mean over each microtask's answers."""
        return np.asarray((self._shares * values).sum(axis=(0, 2), keepdims=True))

    def _others(self, skill: FloatArray) -> FloatArray:
        """(1, N, J): the mean skill of everybody else. The unknown column is many people."""
        own = (self._own * skill).sum(axis=0)
        return np.asarray((self._mean(skill) - own) / (1 - self._own.sum(axis=0)))


def worker_skill(J: int) -> Effect:
    """Each known worker's skill on every microtask."""
    known = (np.arange(J) != UNKNOWN).astype(float)
    return Effect(
        (1, 1, J), 0.7, where=known, learn_spread=True, heavy_tails=True, centred=True, name="skill"
    )


def _skill_effects(answers: Answers, shared: bool) -> list[Effect]:
    """The terms that add up to each source's skill, broadest first. The spreads are judgements."""
    F, N, J = answers.sources
    one = (1, 1, 1)
    known = (np.arange(J) != UNKNOWN).astype(float)
    effects = [Effect(one, 1.0, name="crowd's skill")]
    if N > 1 or shared:
        effects.append(Effect((1, N, 1), 0.3, learn_spread=True))
    if F == 2:
        # Greedy workers hide among those who were never seen to skip.
        full = np.arange(F, dtype=float)[:, None, None]
        never_short = answers.by_source()[0].sum(axis=0) == 0
        effects.append(Effect(one, 1.0, where=full * np.maximum(never_short, 1 - known)))
        effects.append(Effect(one, 0.3, where=1 - full))
    if J > 1:
        effects.append(Effect(one, 0.5, where=1 - known))
        effects.append(worker_skill(J))
        if N > 1 or shared:
            effects.append(Effect((1, N, J), 0.3, where=known, learn_spread=True))
    return effects
