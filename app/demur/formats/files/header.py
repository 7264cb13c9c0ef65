"""Finding the header among the first rows, which may start with a title."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from demur.core.errors import quote
from demur.formats import names
from demur.formats.files.source import Source
from demur.formats.messages import flag
from demur.formats.options import ReadOptions

# Judgements: the rows among which to look, and the length at which a cell is not a name.
SAMPLE_ROWS, _LONGEST_NAME = 40, 200

_USUAL = frozenset((*names.TASK, *names.WORKER, *names.MICROTASK, *names.ANSWER))


class Header(NamedTuple):
    """A row that may be the header. The greater of two is the likelier."""

    usual_names: int
    """How many of its cells are usual names for columns."""
    fits: float
    """The share of the rows below that are as wide."""
    width: int
    row: int


def find_header(rows: Sequence[Sequence[str]], options: ReadOptions) -> Header | None:
    asked = (options.task, options.worker, *options.microtask)
    # A number may be a column's position, and is in many a row.
    usual = _USUAL | {key for name in asked if name and not (key := names.key(name)).isdecimal()}
    filled = {at: n for at, row in enumerate(rows) if (n := sum(bool(c.strip()) for c in row)) > 1}
    if not filled:
        return None
    counts = {at: _count_usual(rows[at], usual) for at in filled}
    best = max(counts, key=counts.__getitem__)
    if counts[best] < 2:
        # One usual name may be chance, so shape decides: a title is narrower than its table.
        width = Counter(len(rows[at]) for at in reversed(filled)).most_common(1)[0][0]
        wide = [at for at in filled if len(rows[at]) >= width]
        most = max(filled[at] for at in wide)
        best = next(
            at for at in wide if filled[at] >= most - (not rows[at][0].strip()) or counts[at]
        )
    below = [len(rows[at]) == len(rows[best]) for at in filled if at > best]
    return Header(counts[best], sum(below) / max(len(below), 1), len(rows[best]), best)


def numbered_header(width: int) -> list[str]:
    return [str(number) for number in range(1, width + 1)]


def given_header(
    source: Source, rows: Iterable[tuple[int, list[str]]], first: int, last: int
) -> tuple[list[str], int]:
    """The row numbered `first`, and how many of the numbered rows come before the body."""
    above = list(takewhile(lambda row: row[0] <= last, rows))
    header = dict(above).get(first)
    if header is None:
        problem = f"row {first} is blank or missing, so it cannot be the header. Check "
        raise source.error(problem + flag("header") + ".")
    return header, len(above)


def _count_usual(row: Sequence[str], usual: frozenset[str]) -> int:
    cells = {cell.strip().lower() for cell in row if len(cell) < _LONGEST_NAME}
    return sum(names.key(cell) in usual or cell.startswith(names.HEADER_PREFIXES) for cell in cells)


def note_title(source: Source, above: Sequence[Sequence[str]], header_line: int) -> None:
    title = next((cell for row in above for cell in row if cell.strip()), None)
    if title is not None:
        source.note(
            f"The header is on {source.unit} {header_line}. What is above it was passed over, "
            f"starting with {quote(title)}. " + flag("header") + " names another row."
        )
