"""The worker model for ordered microtasks, where workers are harsh, lenient or noisy.

`scale` gives the chance of each grade. A scheme's other microtasks keep their own worker model,
which this one wraps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass
from itertools import chain

import numpy as np

from demur.core.arrays import Arrays, BoolArray, FloatArray, IntArray
from demur.core.data.scheme import Scheme
from demur.core.methods.bayes.answers import Answers
from demur.core.methods.bayes.calibration import Correlation
from demur.core.methods.bayes.truths import TruthIndex
from demur.core.methods.bayes.worker_models.effects import Effect, sweep
from demur.core.methods.bayes.worker_models.interface import Estimator, WorkerModel
from demur.core.methods.bayes.worker_models.known_workers import UNKNOWN
from demur.core.methods.bayes.worker_models.scale import Chances, Scale, only_answers
from demur.core.methods.bayes.worker_models.skill import worker_skill

# Judgements, tried on five public crowds and on simulated ones. For each of the three traits: its
# value in a crowd about which nothing is known, and its spread between crowds and between workers.
_PRIOR_TRAITS = np.array([0.0, np.log(0.1), -3.0])
_CROWD_SPREAD = 1.0
_WORKER_SPREADS = (0.08, 0.4, 1.0)
_TINY = 1e-12


def graded(scheme: Scheme) -> BoolArray:
    """(N,): the microtasks that this model is for. Two grades have no near miss."""
    return np.array([m.ordered and len(m.options) > 2 for m in scheme.microtasks])


@dataclass(frozen=True, eq=False)
class Ratings:
    scheme: Scheme
    others: WorkerModel
    traits: FloatArray
    """(3, F, N, J)"""

    @property
    def truths(self) -> TruthIndex:
        return self.others.truths

    @property
    def skill(self) -> FloatArray:
        return self.others.skill

    def state(self) -> Arrays:
        return {**self.others.state(), "traits": self.traits}

    def for_workers(self, columns: IntArray) -> Ratings:
        return Ratings(self.scheme, self.others.for_workers(columns), self.traits[..., columns])

    def evidence(self, answers: Answers) -> FloatArray:
        evidence = self.others.evidence(_ungraded(self.scheme, answers))
        return self.with_grades(evidence, _scales(self.scheme, answers))

    def with_grades(self, evidence: FloatArray, scales: dict[int, Scale]) -> FloatArray:
        """Fill in the scales' rows. They are relative to a guess, made where no grade is right."""
        for i, scale in scales.items():
            for z, chances in scale.blocks(self.traits):
                evidence[self.truths.starts[i] + z] = scale.add_up(np.log(scale.K * chances.total))
        return evidence

    def weights(self, answers: Answers) -> FloatArray:
        weights = np.zeros(len(answers))
        ungraded = ~graded(self.scheme)[answers.microtask]
        weights[ungraded] = self.others.weights(only_answers(answers, ungraded))
        for scale in _scales(self.scheme, answers).values():
            if_right, if_wrong = np.zeros((2, len(scale.grade)))
            for z, chances in scale.blocks(self.traits):
                right = z[:, None] == scale.grade
                if_right += (chances.total * right).sum(axis=0)
                if_wrong += (chances.total * ~right).sum(axis=0) / (scale.K - 1)
            weights[scale.given] = np.log(if_right / if_wrong)[scale.pair]
        return weights


class RatingsEstimator:
    def __init__(
        self,
        scheme: Scheme,
        answers: Answers,
        others: Callable[[Scheme, Answers, bool], Estimator],
        shared: bool = False,
    ) -> None:
        self.answers, self.others = answers, others(scheme, _ungraded(scheme, answers), shared)
        self._scheme, self._scales = scheme, _scales(scheme, answers)
        self._traits = np.multiply.outer(_PRIOR_TRAITS, np.ones(answers.sources))
        self._effects = _trait_effects(answers, shared or len(self._scales) > 1)
        # Whoever has little skill on other questions lapses more often on this one.
        self._skill = [worker_skill(answers.sources[2])] if shared else []

    @property
    def model(self) -> Ratings:
        return Ratings(self._scheme, self.others.model, self._traits)

    @property
    def effects(self) -> list[Effect]:
        return [*self._skill, *chain(*self._effects)]

    def on(self, answers: Answers) -> RatingsEstimator:
        others = self.others.on(_ungraded(self._scheme, answers))
        new = answers, others, _scales(self._scheme, answers)
        old = self.answers, self.others, self._scales
        return deepcopy(self, dict(zip(map(id, old), new, strict=True)))

    def expect(self) -> FloatArray:
        return self.model.with_grades(self.others.expect(), self._scales)

    def maximise(self, chances: FloatArray, from_vote: bool) -> None:
        if len(self.others.answers):
            self.others.maximise(chances, from_vote)
        gradient, curvature = self._slopes(chances)
        by_skill = -sweep(self._skill, -gradient[2], curvature[2])
        gradient[2] -= curvature[2] * by_skill
        self._traits = self._traits + list(map(sweep, self._effects, gradient, curvature))
        self._traits[2] += by_skill
        # Answers cannot tell a lenient crowd from high grades, so the shifts average zero. Precise
        # workers count for more in that average, or careless ones would carry every label away.
        say = np.sqrt(curvature[0] * self.answers.by_source())
        self._traits[0] += self._effects[0][0].centre(say)

    def correlation(self, chances: FloatArray) -> Correlation:
        together, alone = np.zeros((2, *self.answers.by_task().shape))
        for i, scale, weights in self._weights(chances):
            own = self._traits.reshape(3, -1)[:, scale.source]
            for z in np.arange(scale.K)[:, None, None]:
                residual = (z == scale.grade) - Chances(scale.K, z, z, own).total
                together[i] += weights[z.item()] * scale.add_up(residual)[0] ** 2
                alone[i] += weights[z.item()] * scale.add_up(residual**2)[0]
        W = self.answers.by_task() * graded(self._scheme)[:, None]
        grades, others = Correlation.of(together, alone, W), self.others.correlation(chances)
        pairs = grades.pairs + others.pairs
        rho = (grades.rho * grades.pairs + others.rho * others.pairs) / (pairs + _TINY)
        return Correlation(rho, pairs)

    def _slopes(self, chances: FloatArray) -> FloatArray:
        """(2, 3, F, N, J): the gradient and the curvature of the log likelihood in each trait."""
        sums = np.zeros((2, 3, self.answers.source_count))
        for _, scale, weights in self._weights(chances):
            by_pair = sum(
                np.einsum("dtzp,zp->dtp", table.slopes(), scale.count(weights[z]))
                for z, table in scale.blocks(self._traits)
            )
            np.add.at(sums.T, scale.source, np.transpose(by_pair))
        return sums.reshape(2, *self._traits.shape)

    def _weights(self, chances: FloatArray) -> Iterator[tuple[int, Scale, FloatArray]]:
        """Each scale, with the (Z, T) chance of each of its truths."""
        for i, scale in self._scales.items():
            yield i, scale, chances[self.model.truths.rows_of(i)]


def _trait_effects(answers: Answers, several: bool) -> list[list[Effect]]:
    """The terms that add up to each of a source's three traits."""
    _, N, J = answers.sources
    known = (np.arange(J) != UNKNOWN).astype(float)
    # A learnt spread of shifts grows until they explain away whoever favours one end of the scale.
    traits = [[Effect((1, 1, J), _WORKER_SPREADS[0], name="shift")]]
    for name, spread in zip(("noise", "lapse"), _WORKER_SPREADS[1:], strict=True):
        own = Effect((1, 1, J), spread, learn_spread=True, heavy_tails=True, name=name)
        traits.append([Effect((1, N, 1), _CROWD_SPREAD), own])
    if several:
        for effects, spread in zip(traits, _WORKER_SPREADS, strict=True):
            effects.append(Effect((1, N, J), spread / 2, where=known, learn_spread=True))
    return traits


def _scales(scheme: Scheme, answers: Answers) -> dict[int, Scale]:
    positions = np.flatnonzero(graded(scheme)).tolist()
    return {i: Scale(answers, i, int(scheme.option_counts[i])) for i in positions}


def _ungraded(scheme: Scheme, answers: Answers) -> Answers:
    return only_answers(answers, ~graded(scheme)[answers.microtask])
