"""The paper's expurgation strategy: drop full-length responses, and weigh the rest (μx)^−n."""

from __future__ import annotations

import numpy as np

from demur.core.arrays import BoolArray
from demur.core.paper.model import PaperModel, Rates
from demur.core.responses import Responses


class Expurgation(PaperModel):
    def expurgates(self, responses: Responses, rates: Rates) -> BoolArray:
        # Where lengths say nothing of α, a full-length response is no more suspect than another.
        return ~np.isnan(rates.alpha)


fit = Expurgation.fit
restore = Expurgation.restore
