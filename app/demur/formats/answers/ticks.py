"""Answers that are lists of ticks, and the ways in which a cell may write one."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

from demur.core.data.scheme_spec import TICK_SEPARATOR
from demur.formats.column import cell_text
from demur.formats.names import fold

TICK_BOXES = "tick boxes"
NO_TICKS = "(none)"
SEPARATORS = (TICK_SEPARATOR, ";", ",")

# Like the markers in `column`, it starts with NUL so that no user's text is taken for it.
_MARK = "\0ticks"
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)\"""")
_PRINTED_LIST = re.compile(rf"\[(?:(?:{_QUOTED.pattern})[,\s]*)+\]")


def tick_word(ticked: Iterable[Any]) -> str:
    """A platform's list of chosen options as one word, which `listed` takes apart again."""
    options = dict.fromkeys(cell_text(option).strip() for option in ticked)
    return "\0".join((_MARK, *filter(None, options)))


def as_one(word: str) -> str:
    """The word as a single answer. For a `tick_word` that is `a + b`, whatever their order."""
    return " + ".join(sorted(word.split("\0")[2:])) if word.startswith(_MARK) else word


def ticked(text: str) -> list[Any] | None:
    """The options in a cell of JSON that lists them, or marks each true or false."""
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            value = json.loads(text)
            if isinstance(value, dict) and all(isinstance(v, bool) for v in value.values()):
                return [option for option, is_ticked in value.items() if is_ticked]
            if isinstance(value, list) and not any(isinstance(v, dict | list) for v in value):
                return value
    return None


def listed(word: str) -> list[str] | None:
    """The ticks of a `tick_word`, or of a list as JSON, Python or numpy prints it."""
    word = word.strip()
    if word.startswith(_MARK):
        options = word.split("\0")[2:]
    elif (found := ticked(word)) is not None:
        options = list(map(cell_text, found))
    elif _PRINTED_LIST.fullmatch(word):
        options = list(map("".join, _QUOTED.findall(word)))
    else:
        return [] if word == NO_TICKS else None
    # A scheme keeps the bar for joining ticks.
    return [option.replace(TICK_SEPARATOR, "/") for option in options if option.strip()]


def split(word: str, separator: str | None) -> list[str]:
    pieces = word.split(separator) if separator else [word]
    return [piece.strip() for piece in pieces if piece.strip()]


def separator_of(words: Collection[str]) -> str | None:
    """What joins ticks in these words, if they show it.

    A tick comes first in one list and later in another, where the parts of `Yes, often` or
    `animal|cat` keep their places. That a third of them must move is a judgement.
    """
    for separator in SEPARATORS:
        joined = [word for word in words if separator in word]
        is_decimal = separator == "," and all(re.fullmatch(r"-?\d+,\d+", word) for word in joined)
        if not joined or is_decimal:
            continue
        places = defaultdict(set)
        for word in words:
            for place, piece in enumerate(split(word, separator)):
                places[fold(piece)].add(place)
        pieces = {fold(piece) for word in joined for piece in split(word, separator)}
        if pieces and 3 * sum(len(places[piece]) > 1 for piece in pieces) >= len(pieces):
            return separator
    return None
