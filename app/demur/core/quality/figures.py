"""Figures as the reports give them."""

from __future__ import annotations

from demur.core.labels import DECIMALS


def share(part: float, whole: float) -> float | None:
    """part / whole, rounded; None where there is nothing to take a share of."""
    return round(float(part / whole), DECIMALS) if whole > 0 else None
