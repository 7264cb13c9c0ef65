"""Formatting numbers and terms for the pages. `FILTERS` are the templates' filters."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

MISSING = "–"
# How much fits on a page, by eye.
_LIKELIEST_SHOWN, _GRADES_SHOWN = 5, 11

STATUSES = {
    "decided": "Decided",
    "tie": "Tie",
    "no_answers": "No answers",
    "gold": "Gold",
    "reviewed": "Reviewed",
    "partial": "Partly answered",
    "predicted": "Only predicted",
}
ROLES = {
    "read": "sees everything, changes nothing",
    "review": "gives verdicts, and is blind to an open audit",
    "collect": "takes assignments and sends responses",
    "admin": "does everything",
}


def percent(share: float | None, places: int = 0) -> str:
    """Never rounds to 100% or 0%: a share just short of either is shown as >99% or <1%."""
    if share is None:
        return MISSING
    step, shown = 10.0**-places, round(100 * share, places)
    if share < 1 and shown >= 100:
        return f">{100 - step:.{places}f}%"
    if share > 0 and shown <= 0:
        return f"<{step:.{places}f}%"
    return f"{shown:.{places}f}%"


def span(interval: tuple[float, float] | None) -> str:
    if interval is None:
        return MISSING
    low, high = (f"{100 * end:.0f}" for end in interval)
    return percent(sum(interval) / 2) if low == high else f"{low}–{high}%"


def in_percent(share: float | None) -> str:
    """A share as the value of a percentage field: unrounded, and without the sign."""
    return "" if share is None else f"{100 * share:.10g}"


def number(value: float | None, places: int = 0) -> str:
    return MISSING if value is None else f"{value:,.{places}f}"


def weight(value: float) -> str:
    return f"{value:.2f}" if abs(value) < 1000 else f"{value:.2g}"


def count(how_many: int, noun: str, plural: str | None = None) -> str:
    return f"{how_many:,} {noun if how_many == 1 else plural or noun + 's'}"


def moment(time: datetime) -> str:
    return f"{time.day} {time:%b %Y, %H:%M} UTC"


def likeliest(
    chances: Mapping[str, float], ordered: bool = False, multiple: bool = False
) -> list[tuple[str, float]]:
    """The few with the highest chance. Grades keep their order, and no likely tick is left out."""
    ranked = sorted(chances.items(), key=lambda pair: -pair[1])
    if ordered:
        return [pair for pair in chances.items() if pair in ranked[:_GRADES_SHOWN]]
    ticked = sum(chance >= 0.5 for chance in chances.values()) if multiple else 0
    return ranked[: max(_LIKELIEST_SHOWN, ticked + 1)]


def applying(parts: Mapping[str, Any]) -> dict[str, Any]:
    """The label of each part that no branch rules out."""
    return {id: part["label"] for id, part in parts.items() if part["status"] != "not_applicable"}


FILTERS = {
    f.__name__: f
    for f in (percent, span, in_percent, number, weight, count, moment, likeliest, applying)
}
