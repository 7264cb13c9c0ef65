"""Accuracy against W, however it is found."""

from __future__ import annotations

from typing import Protocol

from demur.core.fitting.settings import Strategy
from demur.core.theory.votes import Chance


class Forecast(Protocol):
    """As in the paper, a task that nobody answers counts as a random pick among the classes."""

    @property
    def most(self) -> int:
        """The largest W that it can judge in time."""

    def at(self, W: int) -> Chance:
        """The accuracy, as precisely as it can be had."""

    def sketch(self, W: int) -> Chance:
        """The accuracy, precisely enough to draw."""

    def fewest(self, target: float) -> int | None:
        """The smallest W that reaches the target without those random picks."""


class DecoderForecast(Forecast, Protocol):
    def steps(self, last: int) -> list[int]:
        """The values of W to draw, up to `last`."""

    def strategy(self, W: int) -> Strategy | None: ...

    def explain(self, W: int) -> str:
        """How the accuracy at W was found, in a sentence or two."""
