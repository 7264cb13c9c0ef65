"""Groups of workers who agree beyond what the truth and their skill explain."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Group:
    workers: tuple[str, ...]
    """Their ids, sorted."""
    agreement: float
    """The share of shared answers on which two members agree."""
    counts_as: float
    """How many independent workers they are worth."""
