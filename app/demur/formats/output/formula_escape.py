"""Keeping a spreadsheet from running a CSV cell as a formula, in a way that can be undone."""

import re

ESCAPE = "'"
# Spreadsheets may trim blanks first, and some take the full-width signs for the plain ones.
FORMULA_START = r"[=+\-@\s\uff1d\uff0b\uff0d\uff20]"

_FORMULA = re.compile(FORMULA_START)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def neutralise(text: str) -> str:
    """The text, with an apostrophe before it if a spreadsheet might run it."""
    return ESCAPE + text if _needs_escape(text) else text


def restore(cell: str) -> str:
    """The inverse of `neutralise`."""
    return cell[1:] if cell.startswith(ESCAPE) and _needs_escape(cell) else cell


def _needs_escape(text: str) -> bool:
    # Looking past apostrophes gives '=A1 one more, which keeps it apart from an escaped =A1.
    bare = text.lstrip(ESCAPE)
    return bool(_FORMULA.match(bare)) and not _NUMBER.fullmatch(bare)
