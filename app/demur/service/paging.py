"""Pages of a list."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: Sequence[Item]
    next: str | None
    """Where the next page starts, or None at the end."""


def page_of(found: Sequence[Item], limit: int, position: Callable[[Item], object]) -> Page[Item]:
    """A page from a query that asked for one more than `limit`, to learn if there are more."""
    items = found[:limit]
    return Page(items, str(position(items[-1])) if len(found) > limit else None)
