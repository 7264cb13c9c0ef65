"""Reading the fields of a form or a query string."""

import math
from collections.abc import Sequence
from typing import TypeVar
from urllib.parse import unquote

from starlette.datastructures import QueryParams

from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import as_id, check_text

Option = TypeVar("Option", bound=str)


class Fields:
    """Each method takes a field's `name`, and the `label` by which an error should call it."""

    def __init__(self, values: QueryParams | None = None) -> None:
        self.values = values or QueryParams()

    def raw(self, name: str, default: object = "") -> str:
        """The field as it was sent, to put back in the form."""
        return self.values.get(name, str(default))

    def text(self, name: str, label: str, max_length: int | None = None) -> str:
        text = check_text(self.raw(name), label).strip()
        if max_length is not None and len(text) > max_length:
            raise InvalidInput(f"{label} is too long. Keep it to {max_length:,} characters.")
        return text

    def lines(self, name: str, label: str) -> list[str]:
        lines = (line.strip() for line in self.text(name, label).split("\n"))
        return [line for line in lines if line]

    def id(self, name: str, label: str) -> str:
        """An id. Unlike `text`, it keeps the spaces at its ends."""
        return as_id(self.raw(name), label)

    def decoded(self, name: str, label: str) -> str | None:
        """A percent-encoded value, or None. Pages encode these, as forms rewrite line breaks."""
        return check_text(unquote(self.raw(name)), label) or None

    def choice(self, name: str, label: str, options: Sequence[Option]) -> Option | None:
        value = self.raw(name)
        found = next((option for option in options if option == value), None)
        if value and found is None:
            raise InvalidInput(f"{label} cannot be {quote(value)}. Use: {listing(list(options))}.")
        return found

    def number(self, name: str, label: str, low: float, high: float) -> float | None:
        if not (text := self.raw(name).strip()):
            return None
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise InvalidInput(
                f"{label} is {quote(text)}. Give a number from {low:,.12g} to {high:,.12g}."
            )
        return value

    def integer(self, name: str, label: str, low: int, high: int) -> int | None:
        value = self.number(name, label, low, high)
        if value is not None and not value.is_integer():
            raise InvalidInput(f"{label} is {value:g}. Give a whole number.")
        return None if value is None else int(value)

    def share(self, name: str, label: str) -> float | None:
        """A field from 0 to 100, as a share from 0 to 1."""
        value = self.number(name, label, 0, 100)
        return None if value is None else round(value / 100, 10)
