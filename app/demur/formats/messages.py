"""Errors and notes that name a reading option, with the option kept as data.

    "If it means a skip, pass " + flag("skip", "Not sure") + "."

reads `--skip 'Not sure'` as a string, and `as_parameters` gives `?skip=Not%20sure` for HTTP. Join
such text with `+`: an f-string would keep only the flag.
"""

import shlex
import urllib.parse
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Literal, NamedTuple, Self

from demur.core.errors import quote

_LONGEST_VALUE = 60  # As in `quote`. A suggested value may be a whole cell.


class Option(NamedTuple):
    name: str
    """A field of `ReadOptions`."""
    value: str | Literal[True] | None = None
    """The value to suggest: True for a switch, and None to only name the option."""


class Message(str):
    """Text that remembers the options in it. `flag` starts one."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> Self:
        message = super().__new__(cls, _spell(parts, as_flags))
        message.parts = parts
        return message

    def __add__(self, other: str) -> Self:
        return type(self)(*self.parts, *_parts_of(other))

    def __radd__(self, other: str) -> Self:
        return type(self)(other, *self.parts)


def flag(name: str, value: str | Literal[True] | None = None) -> Message:
    """A message that names one field of `ReadOptions`, and may suggest a value for it."""
    if isinstance(value, str) and len(value) > _LONGEST_VALUE:
        value = value[:_LONGEST_VALUE] + "…"
    return Message(Option(name, value))


def message_of(error: Exception) -> str:
    """The error's text with its options, which `str(error)` would lose."""
    text: str = error.args[0]
    return text


def options_in(text: str) -> list[Option]:
    return [part for part in _parts_of(text) if isinstance(part, Option)]


def as_parameters(text: str) -> str:
    """The text, with its options spelt as query parameters."""
    return _spell(_parts_of(text), _as_query)


def as_flags(options: Iterable[Option]) -> str:
    """The options as they would be typed in a shell."""
    words = []
    for name, value in options:
        words.append("--" + name.replace("_", "-"))
        if isinstance(value, str):
            words.append(shlex.quote(value) if value.isprintable() else quote(value))
    return " ".join(words)


def as_keywords(options: Iterable[Option]) -> str:
    """The options as arguments of `demur.aggregate`."""
    values: dict[str, list[str | bool | None]] = {}
    for name, value in options:
        values.setdefault(name, []).append(value)
    return ", ".join(f"{n}={(v if len(v) > 1 else v[0])!r}" for n, v in values.items())


def _as_query(options: Iterable[Option]) -> str:
    pairs = []
    for name, value in options:
        if isinstance(value, str):
            pairs.append(f"{name}={urllib.parse.quote(value, '=,/', errors='replace')}")
        else:
            pairs.append(f"{name}=true" if value else name)
    return "?" + "&".join(pairs)


def _parts_of(text: str) -> tuple[str | Option, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def _spell(parts: Iterable[str | Option], spell: Callable[[Iterable[Option]], str]) -> str:
    """Options with no text between them are spelt together."""
    runs = groupby(parts, lambda part: isinstance(part, Option))
    return "".join(spell(run) if is_option else "".join(run) for is_option, run in runs)  # type: ignore[arg-type]
