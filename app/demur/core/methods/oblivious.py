"""The paper's oblivious strategy: every response counts, with weight μ^−n."""

from __future__ import annotations

import numpy as np

from demur.core.arrays import BoolArray
from demur.core.data.responses import Responses
from demur.core.methods.paper_vote import PaperModel, Rates


class Oblivious(PaperModel):
    def expurgates(self, responses: Responses, rates: Rates) -> BoolArray:
        return np.zeros(len(rates.alpha), dtype=bool)


fit = Oblivious.fit
restore = Oblivious.restore
