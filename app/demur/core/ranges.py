"""Checks on the numbers that describe a crowd or a budget."""

from __future__ import annotations

from demur.core.errors import InvalidInput, TooLarge, quote


def check_rate(value: float, field: str) -> None:
    # Written so that NaN fails too.
    if not 0 <= value <= 1:
        raise InvalidInput(
            f"{field} is {quote(value)}. Give a share from 0 to 1, such as 0.8 for 80%.",
            field=field,
        )


def check_count(value: int, field: str, least: int, most: int) -> None:
    if not least <= value <= most:
        error = TooLarge if value > most else InvalidInput
        raise error(
            f"{field} is {quote(value)}. Give a whole number from {least:,} to {most:,}.",
            field=field,
        )
