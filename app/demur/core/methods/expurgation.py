"""The paper's expurgation: a response that skips nothing is ignored, and others weigh (μx)^−n."""

import numpy as np

from demur.core.arrays import BoolArray
from demur.core.data.responses import Responses
from demur.core.fitting.model import MethodDefinition
from demur.core.methods.paper_vote import PaperModel, Rates


class Expurgation(PaperModel):
    def expurgates(self, responses: Responses, rates: Rates) -> BoolArray:
        # Where lengths say nothing of α, a full-length response is no more suspect than another.
        return ~np.isnan(rates.alpha)


METHOD = MethodDefinition(
    summary="Drops every response that skips nothing, then weighs the rest.",
    fit=Expurgation.fit,
    restore=Expurgation.restore,
    has_task_scope=True,
)
