"""Pages of a list, and its order."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from demur.core.errors import InvalidInput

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


def every_page(fetch: Callable[[str], Page[Item]], start: str = "") -> Iterator[Sequence[Item]]:
    """The items of each page in turn, to the end of the list."""
    position: str | None = start
    while position is not None:
        page = fetch(position)
        yield page.items
        position = page.next


def missing_last(
    items: Sequence[Item], figure: Callable[[Item], Any], descending: bool
) -> list[Item]:
    """Sorted by the figure. Those without one come last either way, and equals keep their order."""
    known = (item for item in items if figure(item) is not None)
    missing = [item for item in items if figure(item) is None]
    return sorted(known, key=figure, reverse=descending) + missing


def bad_cursor() -> InvalidInput:
    return InvalidInput("after is not a cursor of this list. Pass a page's `next`.", field="after")
