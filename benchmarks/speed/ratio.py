"""One measured figure, and its target."""

import math
from typing import NamedTuple


class Ratio(NamedTuple):
    work: str
    figures: str
    value: float
    at_least: float = 0
    at_most: float = math.inf

    @property
    def is_met(self):
        return self.at_least <= self.value <= self.at_most

    def __str__(self):
        target = f"at least {self.at_least}" if self.at_least else f"at most {self.at_most}"
        verdict = "met" if self.is_met else "MISSED"
        return f"{self.work}: {self.figures}. Ratio {self.value:.2f}, {target}: {verdict}"
