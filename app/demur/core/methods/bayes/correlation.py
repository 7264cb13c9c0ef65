"""How far workers err together: the correlation that the truth does not explain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray, inner

_STANDARD_ERRORS = 2.0
_NEGLIGIBLE = 0.005


@dataclass(frozen=True)
class Correlation:
    rho: float
    """ρ: between two answers to one microtask of a task, in whether each is right."""
    pairs: float
    """The pairs of answers behind it, less those that it takes to find the truth."""

    @classmethod
    def of(cls, together: FloatArray, alone: FloatArray, W: FloatArray) -> Correlation:
        """From (N, T) tables: the squared sum of residuals, their sum of squares, their number."""
        others = np.maximum(W - 1, 0)
        rho = (together - alone).sum() / (inner(others, alone) + 1)
        return cls(float(rho), inner(others, np.maximum(W - 2, 0)) / 2)

    @property
    def is_clear(self) -> bool:
        return bool(self.rho * np.sqrt(self.pairs) > _STANDARD_ERRORS and self.rho > _NEGLIGIBLE)
