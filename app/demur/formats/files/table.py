"""A table of text, read in blocks of rows, whatever it was stored as."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.column import ABSENT, Column
from demur.formats.files.source import Source
from demur.formats.messages import flag
from demur.formats.names import fold, key

MOST_COLUMNS = 2**14  # As many as an Excel sheet has.

Row = dict[str, str]

# Round numbers: the rows from which a column's role is guessed, and the cells in a block.
SAMPLE_ROWS, _BLOCK_CELLS = 2**14, 2**17
_UNNAMED = re.compile(r"|Unnamed: \d+|__index_level_0__")


def rows_per_block(width: int) -> int:
    return max(1, _BLOCK_CELLS // max(width, 4))


def joined_cells(cells: Iterable[str]) -> str:
    """The name of a task that several cells identify together. Empty if they all are."""
    parts = ["" if cell == ABSENT else cell.strip() for cell in cells]
    return " | ".join(parts) if any(parts) else ""


@dataclass(frozen=True, eq=False)
class Block:
    lines: IntArray
    """Each row's position in the source."""
    column: Callable[[int], Column]
    """Makes a column on demand, since many are never looked at."""

    @classmethod
    def of_rows(cls, lines: Sequence[int], rows: Sequence[Sequence[str]]) -> Block:
        return cls(np.array(lines), cache(lambda at: Column([row[at] for row in rows])))

    def keep(self, wanted: BoolArray) -> Block:
        rows = np.flatnonzero(wanted)
        return Block(self.lines[rows], cache(lambda at: self.column(at).take(rows)))


class Table:
    """Its `names` are the header's, made unique. It can be read any number of times."""

    def __init__(
        self,
        source: Source,
        header: Sequence[str],
        blocks: Callable[[], Iterable[Block]],
        header_row: int | None = None,
    ) -> None:
        """`header_row` counts a file's rows from 1, and is 0 if the header is only numbers."""
        if not 1 <= len(header) <= MOST_COLUMNS:
            raise source.error(f"it has {len(header):,} columns. Use from 1 to {MOST_COLUMNS:,}.")
        self.source, self.header, self._blocks = source, header, blocks
        self.header_row = header_row
        self.names: list[str] = []
        self.unnamed: set[str] = set()
        self._repeated: set[str] = set()
        self._samples: dict[str, list[str]] = {}
        seen: Counter[str] = Counter()
        for number, cell in enumerate(header, 1):
            name = cell.strip().lstrip("\ufeff")
            if _UNNAMED.fullmatch(name):
                name = f"column {number}"
                self.unnamed.add(name)
            seen[name] += 1
            if seen[name] > 1:
                self._repeated.add(name)
                name = f"{name} (column {number})"
            self.names.append(name)
        self._positions = {name: position for position, name in enumerate(self.names)}
        self._by_key: dict[str, list[str]] = {}
        for name in self.names:
            self._by_key.setdefault(key(name), []).append(name)

    def has(self, *names: str) -> bool:
        return all(key(name) in self._by_key for name in names)

    def find(self, usual: Iterable[str], taken: Iterable[str | None] = ()) -> str | None:
        """The column with the first of some usual names, however it is spelt."""
        taken = set(taken)
        for wanted in usual:
            found = [name for name in self._by_key.get(key(wanted), ()) if name not in taken]
            if found:
                return self.only(wanted if wanted in found else found[0])
        return None

    def named(self, wanted: str, option: str, prefix: str = "") -> str:
        """The column that an option names, perhaps without its platform's prefix."""
        found = wanted if wanted in self._positions else self.find([prefix + wanted, wanted])
        if found is None:
            columns = f". The columns are: {listing(self.names, 40)}."
            raise self.source.error(
                f"there is no column {quote(wanted)} for " + flag(option) + columns
            )
        return self.only(found)

    def several(self, wanted: str, option: str) -> list[str]:
        """The columns that an option lists, as in `a,b` or `a..f`. A number counts from 1."""

        def position(name: str) -> int:
            is_number = name.isdecimal() and len(name) < 6 and not self.has(name)
            if is_number and 1 <= int(name) <= len(self.names):
                return int(name) - 1
            return self._positions[self.named(name, option)]

        found: list[str] = []
        try:
            for item in [wanted] if wanted in self._positions else wanted.split(","):
                ends = [item] if item in self._positions else item.split("..", 1)
                places = list(map(position, ends))
                found += self.names[min(places) : max(places) + 1]
        except InvalidInput:
            if not self.has(wanted):
                raise
            return [self.named(wanted, option)]
        return list(dict.fromkeys(found))

    def only(self, name: str) -> str:
        """The name, after checking that only one column has it."""
        if name in self._repeated:
            raise self.source.error(f"two columns are named {quote(name)}. Rename or remove one.")
        return name

    def prefixed(self, prefix: str) -> dict[str, str]:
        """The columns that start with a prefix, by the rest of their names."""
        size = len(prefix)
        return {n[size:]: self.only(n) for n in self.names if n[:size].lower() == prefix.lower()}

    def column(self, block: Block, name: str) -> Column:
        return block.column(self._positions[name])

    def sample(self, name: str) -> list[str]:
        """A column's first cells. The list is shared, so do not change it."""
        if name not in self._samples:
            first = self._first
            self._samples[name] = self.column(first, name).head(SAMPLE_ROWS) if first else []
        return self._samples[name]

    def head(self) -> Table:
        """A table of the sampled rows, which outlives the file. Its notes are its own."""
        lines = self._first.lines[:SAMPLE_ROWS] if self._first else np.empty(0, int)
        return self._held(lines, lambda at: self.sample(self.names[at]))

    def gathered(self, blocks: Iterable[Block], most_rows: int) -> Table:
        """Like `head`, from some of the table's blocks."""
        lines: list[int] = []
        cells: list[list[str]] = [[] for _ in self.names]
        for block in blocks:
            room = most_rows - len(lines)
            lines += block.lines[:room].tolist()
            for at, column in enumerate(cells):
                column += block.column(at).head(room)
            if len(lines) >= most_rows:
                break
        return self._held(np.array(lines, dtype=int), cells.__getitem__)

    def _held(self, lines: IntArray, cells: Callable[[int], list[str]]) -> Table:
        block = Block(lines, cache(lambda at: Column(cells(at)).coded()))
        source = self.source.detached()
        return Table(source, self.header, lambda: [block] * bool(len(lines)), self.header_row)

    @cached_property
    def sampled_rows(self) -> int:
        return min(len(self._first.lines), SAMPLE_ROWS) if self._first else 0

    @cached_property
    def _first(self) -> Block | None:
        return next(self.blocks(), None)

    def blocks(self) -> Iterator[Block]:
        """The rows, less blank ones and copies of the header."""
        for block in self._blocks():
            block = self._without_headers(self._without_blanks(block))
            if len(block.lines):
                yield block

    def rows(self) -> Iterator[tuple[int, Row]]:
        for block in self.blocks():
            columns = [
                block.column(at).map(lambda cell: "" if cell == ABSENT else cell).tolist()
                for at in range(len(self.names))
            ]
            for line, *cells in zip(block.lines.tolist(), *columns, strict=True):
                yield line, dict(zip(self.names, cells, strict=True))

    def _without_blanks(self, block: Block) -> Block:
        first = block.column(0).values
        if "" not in first and " " not in first:
            return block
        filled = np.zeros(len(block.lines), dtype=bool)
        for at in range(len(self.names)):
            filled |= block.column(at).where(lambda cell: bool(cell.strip()))
            if filled.all():
                return block
        return block.keep(filled)

    def _without_headers(self, block: Block) -> Block:
        first = block.column(0).values
        if len(self.header) < 2 or not (
            self.header[0] in first or "\ufeff" + self.header[0] in first
        ):
            return block
        copies = np.ones(len(block.lines), dtype=bool)
        for at, name in enumerate(map(fold, self.header)):
            values, codes = block.column(at).factors()
            copies &= np.array([fold(value) == name for value in values])[codes]
            if not copies.any():
                return block
        self.source.note("The header is repeated further down. Its copies were passed over.")
        return block.keep(~copies)
