"""From a posterior that trusts the model to a confidence that allows for its faults."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray
from demur.core.responses import Responses


@dataclass(frozen=True)
class Calibration:
    rho: float = 0.0
    """The correlation between errors on one task."""

    def temperatures(self, responses: Responses) -> FloatArray:
        """(T,): how many of each task's answers are worth one independent answer."""
        N = responses.answers.shape[1]
        W = np.bincount(responses.task, responses.lengths, responses.task_count) / N
        return 1 + self.rho * np.maximum(W - 1, 0)
