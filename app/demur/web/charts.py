"""The geometry of the charts. Positions are percentages, so that a chart fits any width."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_MAX_STEPS = 5  # between the ticks of an axis, by eye


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[float]
    format: Callable[[float], str]

    def position(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    @property
    def marks(self) -> list[tuple[float, str]]:
        """The position and the text of each tick."""
        return [(self.position(value), self.format(value)) for value in self.ticks]


class Series(NamedTuple):
    """A line or a set of columns. Its index in the chart sets its colour and dashes."""

    name: str
    points: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    series: Sequence[Series]

    def position(self, x: float, y: float) -> tuple[float, float]:
        """A point's distance from the left and from the top."""
        return self.x.position(x), round(100 - self.y.position(y), 2)

    def positions(self, series: Series) -> list[tuple[float, float]]:
        return [self.position(*point) for point in series.points]


def share_axis(values: Sequence[float]) -> Axis:
    """From a round share below the values, up to 100%."""
    low = min(0.95, *values)
    step = _round_step(1 - low)
    ticks = _multiples(step, math.floor(low / step + 1e-9), round(1 / step))
    return Axis(ticks[0], 1, ticks, lambda value: f"{value:.0%}")


def count_axis(most: float) -> Axis:
    """From 0 to a round count that is at least `most`."""
    step = max(1, _round_step(max(most, 1)))
    ticks = _multiples(step, 0, max(1, math.ceil(most / step)))
    return Axis(0, ticks[-1], ticks, _short)


def category_axis(names: Sequence[str]) -> Axis:
    """An axis of categories. Only as many names get a tick as fit on a phone."""
    every = math.ceil(len(names) / (9 if max(map(len, names)) < 3 else _MAX_STEPS))
    ticks = range(len(names) - 1, -1, -every)
    return Axis(-0.5, len(names) - 0.5, ticks, lambda slot: names[int(slot)])


def _round_step(extent: float) -> float:
    """The least of 1, 2 or 5 times a power of ten that covers the extent in a few steps."""
    least = round(extent / _MAX_STEPS, 12)
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _multiples(step: float, first: int, last: int) -> list[float]:
    return [round(step * multiple, 10) for multiple in range(first, last + 1)]


def _short(value: float) -> str:
    for size, letter in ((10**6, "M"), (10**3, "k")):
        if value >= size:
            return f"{value / size:g}{letter}"
    return f"{value:g}"
