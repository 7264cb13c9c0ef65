"""Ids and other text from users, checked so that both databases store them unchanged."""

import math

from demur.core import limits
from demur.core.errors import InvalidInput, quote


def check_text(text: str, field: str) -> str:
    """Refuse the characters that PostgreSQL cannot store."""
    if "\0" in text:
        raise InvalidInput(f"{field} holds a NUL character. Remove it.", field=field)
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            raise InvalidInput(
                f"{field} holds half of a surrogate pair. Send valid Unicode.", field=field
            ) from None
    return text


def as_id(value: object, field: str) -> str:
    """An id as text, kept exactly. A number stands for its digits."""
    text = value if isinstance(value, str) else number_text(value)
    if text is None:
        raise InvalidInput(f"{field} must be text or a number, not {quote(value)}.", field=field)
    if not text:
        raise InvalidInput(f"{field} is empty. Give it at least one character.", field=field)
    size = len(check_text(text, field).encode())
    if size > limits.ID_BYTES:
        raise InvalidInput(
            f"{field} is {size:,} bytes long. Shorten it to at most {limits.ID_BYTES}.", field=field
        )
    return text


def number_text(value: object) -> str | None:
    """The digits of a number, with 1.0 written as 1; None for anything else."""
    if isinstance(value, bool):
        return None
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float) and math.isfinite(value):
        # Past 2**53 a float no longer tells neighbouring whole numbers apart.
        if abs(value) >= 2**53:
            return None
        return str(int(value)) if value.is_integer() else repr(value)
    return None
