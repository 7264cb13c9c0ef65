"""The paper's weighted vote. Its three methods differ in when they expurgate."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from demur.core.agreement.likelihood import chance_level
from demur.core.agreement.measured import MeasuredCrowd, measure_crowd
from demur.core.arrays import Arrays, BoolArray, FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import Scheme
from demur.core.fitting.settings import STRATEGIES, FitSettings
from demur.core.methods.voting import VotingModel
from demur.core.paper.estimates import Estimates, count_lengths, estimate, skip_and_greedy_rates
from demur.core.paper.mu import is_short, mu_by_task
from demur.core.paper.threshold import expurgation_factor, length_weights, usable_mu

_OBLIVIOUS, _EXPURGATION = STRATEGIES.index("oblivious"), STRATEGIES.index("expurgation")


@dataclass(frozen=True, eq=False)
class Rates:
    """m̂, α̂ and μ̂: each is (T,), or (1,) when the project's serve every task."""

    m: FloatArray
    alpha: FloatArray
    mu: FloatArray


@dataclass(frozen=True, eq=False)
class PaperModel(VotingModel):
    estimates: Estimates

    @classmethod
    def fit(cls, scheme: Scheme, responses: Responses, settings: FitSettings) -> Self:
        measured = measure_crowd(scheme, responses)
        return cls(scheme, settings, measured, estimate(scheme, responses, settings))

    @classmethod
    def restore(cls, scheme: Scheme, settings: FitSettings, state: Arrays) -> Self:
        measured = MeasuredCrowd.from_array(state["measured"])
        return cls(scheme, settings, measured, Estimates.from_array(state["estimates"]))

    def state(self) -> Arrays:
        return {**super().state(), "estimates": self.estimates.to_array()}

    @abstractmethod
    def expurgates(self, responses: Responses, rates: Rates) -> BoolArray:
        """Whether to drop full-length responses, in the shape of the rates."""

    def response_weights(self, responses: Responses) -> tuple[FloatArray, IntArray]:
        microtasks = len(self.scheme.microtasks)
        rates = self._rates(responses)
        expurgated = np.broadcast_to(self.expurgates(responses, rates), responses.task_count)
        if expurgated.any():
            # A task that expurgation would leave without a vote is decided obliviously.
            short = np.bincount(responses.task, is_short(self.scheme, responses), len(expurgated))
            expurgated = expurgated & (short > 0)

        mu = usable_mu(rates.mu, chance_level(self.scheme))
        base = np.where(expurgated, mu * expurgation_factor(rates.m, microtasks), mu)
        weights = length_weights(responses.lengths, np.log(base).take(responses.task))
        weights *= responses.lengths > 0
        if expurgated.any():
            weights *= ~(expurgated.take(responses.task) & (responses.lengths == microtasks))
        return weights, np.where(expurgated, _EXPURGATION, _OBLIVIOUS).astype(np.int8)

    def _rates(self, responses: Responses) -> Rates:
        pooled = self.estimates
        m, alpha, mu = np.array([[pooled.m], [pooled.alpha], [pooled.mu]], dtype=float)
        if self.settings.scope == "project":
            return Rates(m, alpha, mu)
        m, alpha = skip_and_greedy_rates(self.scheme, *count_lengths(responses, by_task=True))
        # A task has no training questions of its own, so μ̂ from gold is always the project's.
        if pooled.reference is None or pooled.reference.source != "gold":
            mu = mu_by_task(self.scheme, responses, self.settings.method == "oblivious")
        return Rates(m, alpha, np.broadcast_to(mu, m.shape))
