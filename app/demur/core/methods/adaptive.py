"""The paper's adaptive switch: expurgate when α̂ is above the threshold and the guard agrees."""

import numpy as np

from demur.core.arrays import BoolArray
from demur.core.data.responses import Responses
from demur.core.fitting.model import MethodDefinition
from demur.core.methods.paper_vote import PaperModel, Rates
from demur.core.paper.estimates import choose_expurgation, count_lengths


class Adaptive(PaperModel):
    def expurgates(self, responses: Responses, rates: Rates) -> BoolArray:
        if self.settings.scope == "project":
            return np.array([self.estimates.expurgates])
        counts, _ = count_lengths(responses, by_task=True)
        signal = self.estimates.signal
        return choose_expurgation(self.scheme, counts, rates.m, rates.alpha, rates.mu, signal)


METHOD = MethodDefinition(
    summary="Chooses oblivious or expurgation, by how many responses look greedy.",
    fit=Adaptive.fit,
    restore=Adaptive.restore,
    # On an honest crowd it keeps every response.
    formula="oblivious",
    has_task_scope=True,
)
