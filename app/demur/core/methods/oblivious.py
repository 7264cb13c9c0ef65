"""The paper's oblivious strategy: every response counts, with weight μ^−n."""

import numpy as np

from demur.core.arrays import BoolArray
from demur.core.data.responses import Responses
from demur.core.fitting.model import MethodDefinition
from demur.core.methods.paper_vote import PaperModel, Rates


class Oblivious(PaperModel):
    def expurgates(self, responses: Responses, rates: Rates) -> BoolArray:
        return np.zeros(len(rates.alpha), dtype=bool)


METHOD = MethodDefinition(
    summary="Counts every response, and the more it answers, the more it weighs.",
    fit=Oblivious.fit,
    restore=Oblivious.restore,
    formula="oblivious",
    has_task_scope=True,
)
