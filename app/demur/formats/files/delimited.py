"""Delimited text: CSV, or the same with tabs, semicolons or bars."""

import csv
import io
import re
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain, islice, takewhile
from typing import IO, NamedTuple

import numpy as np

from demur.core.errors import quote
from demur.formats.column import Column
from demur.formats.files.header import (
    SAMPLE_ROWS,
    Header,
    find_header,
    given_header,
    note_title,
    numbered_header,
)
from demur.formats.files.spans import find_spans
from demur.formats.files.table import Block, Table, rows_per_block
from demur.formats.files.text import Text
from demur.formats.messages import flag
from demur.formats.names import optional_last_columns
from demur.formats.options import ReadOptions
from demur.formats.output.formula_escape import ESCAPE, restore

DELIMITERS = ",\t;|"
# Round numbers that bound memory, in characters: a block of a file that is streamed, a block of
# one that is held whole, and a row.
BLOCK_CHARACTERS = 2**19
LARGE_BLOCK_CHARACTERS = 2**24
LONGEST_ROW = 2**24

_GORILLAS_END = "END OF FILE"  # The last line of the Gorilla platform's tables.
# A cell that starts with a quote, and is not a quoted cell.
_STRAY_QUOTE = re.compile(r'(?<![^\t])(?! *"(?:[^"\t]|"")*+" *(?:[\t\r\n]|$)) *"[^\t\r\n]*')


class _Row(NamedTuple):
    number: int
    """As a spreadsheet would number it."""
    lines: range
    cells: list[str]


def read_delimited(text: Text, options: ReadOptions) -> Table:
    # The csv module's one limit for the whole process is too low for a cell of JSON.
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_ROW))
    samples = {
        delimiter: list(
            islice(_rows(io.StringIO(text.sample, text.newline), delimiter), SAMPLE_ROWS)
        )
        for delimiter in options.delimiter or DELIMITERS
    }
    delimiter, found = _likeliest(samples, options)
    rows, given = samples[delimiter], options.header_rows
    if given == (0, 0) and rows:
        width = len(rows[0].cells)
        body = _Body(text, delimiter, 0, width, width)
        return Table(text.source, numbered_header(width), body.blocks, 0)
    if given:
        # These may run past the sample.
        stream = text.open()
        lines = iter(lambda: stream.readline(LONGEST_ROW), "")
        rows = list(takewhile(lambda row: row.number <= given[1], _rows(lines, delimiter)))
        header, _ = given_header(text.source, ((r.number, r.cells) for r in rows), *given)
        number, last = given[0], rows[-1]
    elif found:
        last = rows[found.row]
        note_title(text.source, [row.cells for row in rows[: found.row]], last.lines[-1])
        header, number = last.cells, last.number
    else:
        first = text.sample.strip().partition("\n")[0].strip()
        raise text.source.error(
            f"it starts with {quote(first)}, which is not a header. Separate the columns with "
            "commas, tabs or semicolons, as in task,worker,label, or pass "
            + flag("separator")
            + "."
        )
    header = list(map(restore, header))
    body = _Body(text, delimiter, last.lines[-1], len(header), _least_width(header))
    return Table(text.source, header, body.blocks, number)


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[_Row]:
    """The rows that are not blank."""
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    with suppress(csv.Error):
        for number, cells in enumerate(reader, 1):
            if any(cells):
                yield _Row(number, range(line + 1, reader.line_num + 1), cells)
            line = reader.line_num


def _likeliest(samples: dict[str, list[_Row]], options: ReadOptions) -> tuple[str, Header | None]:
    """The delimiter that gives the best header, and that header."""
    found = {d: find_header([row.cells for row in rows], options) for d, rows in samples.items()}
    headers = {delimiter: header for delimiter, header in found.items() if header}
    # A line inside a quoted cell of one table is not the header of another.
    quoted = [row.lines[1:] for d, header in headers.items() for row in samples[d][header.row :]]

    def rank(delimiter: str) -> tuple[bool, int, float, bool, int]:
        usual_names, fits, width, row = headers[delimiter]
        line = samples[delimiter][row].lines[0]
        return not any(line in lines for lines in quoted), usual_names, fits, row == 0, width

    best = max(headers, key=rank, default=next(iter(samples)))
    return best, found[best]


def _least_width(header: list[str]) -> int:
    width = len(header)
    while not header[width - 1].strip():
        width -= 1
    return width - optional_last_columns(header[:width])


@dataclass(frozen=True)
class _Body:
    """The rows below the header."""

    text: Text
    delimiter: str
    header_line: int
    width: int
    least_width: int

    def blocks(self) -> Iterator[Block]:
        stream, line = self.text.open(), self.header_line + 1
        for _ in range(self.header_line):
            self._line(stream)
        # An id is made once in each block, so large ones are quicker: see "blocks" in
        # benchmarks/shortcuts.py. The first can be larger still, since no rows are held yet.
        later = LARGE_BLOCK_CHARACTERS if self.text.source.keeps_rows else BLOCK_CHARACTERS
        size = 2 * later if self.text.source.keeps_rows else later
        while text := stream.read(size) + self._line(stream):
            if spans := find_spans(text, self.delimiter, self.width):
                yield _unescaped(Block(np.arange(line, line + len(spans)), spans.column))
                line, size = line + len(spans), later
            else:
                line = yield from self._parse(text, stream, line)
                size = BLOCK_CHARACTERS

    def _line(self, stream: IO[str]) -> str:
        line = stream.readline(LONGEST_ROW)
        if len(line) == LONGEST_ROW:
            raise self.text.source.error(
                f"a line runs past {LONGEST_ROW:,} characters. Shorten it."
            )
        return line

    def _parse(self, text: str, stream: IO[str], line: int) -> Generator[Block, None, int]:
        """The rows that start in `text`. Returns the line after them."""
        lines = io.StringIO(text, newline=self.text.newline).readlines()
        if self.delimiter == "\t":
            lines = _with_quotes_as_text(lines, self.width)
        # A quoted cell may run on past the end of the text.
        feed = chain(lines, iter(lambda: self._line(stream), ""))
        reader = csv.reader(feed, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        rows, numbers = [], []
        while (at := reader.line_num) < len(lines):
            try:
                row = next(reader)
            except csv.Error:
                row = self._parse_leniently(lines[at], reader.line_num - at, line + at)
            if len(row) != self.width:
                row = self._fit_to_width(row, line + at)
            rows.append(row)
            numbers.append(line + at)
            if len(rows) == rows_per_block(self.width) or reader.line_num >= len(lines):
                yield _unescaped(Block.of_rows(numbers, rows))
                rows, numbers = [], []
        return line + reader.line_num

    def _parse_leniently(self, text: str, lines_taken: int, line: int) -> list[str]:
        """A row with text after a closing quote is clear enough, if it keeps to one line."""
        with suppress(csv.Error):
            reader = csv.reader([text, ""], delimiter=self.delimiter, skipinitialspace=True)
            row = next(reader)
            if lines_taken == reader.line_num == 1:
                return row
        raise self.text.source.error(
            "a quote is opened and not closed, or a line break is not quoted. Put the cell in "
            'quotes, and write a quote inside it as "".',
            line,
        )

    def _fit_to_width(self, row: list[str], line: int) -> list[str]:
        if row == [_GORILLAS_END]:
            return [""] * self.width
        is_short = len(row) < self.least_width and any(map(str.strip, row))
        if is_short or any(map(str.strip, row[self.width :])):
            remedy = (
                "Complete or remove the row; an empty cell still needs its separator."
                if is_short
                else f"Put quotes round any cell that holds {quote(self.delimiter)}."
            )
            raise self.text.source.error(
                f"the header has {self.width} cells, and this row has {len(row)}. {remedy}", line
            )
        return (row + [""] * self.width)[: self.width]


def _with_quotes_as_text(lines: list[str], width: int) -> list[str]:
    """Tab-separated files often quote nothing. That shows when every line is a whole row."""
    if any(line.count("\t") != width - 1 for line in lines if line.strip()):
        return lines
    # The last line alone may be the start of a cell that runs on.
    if not any(map(_STRAY_QUOTE.search, lines[:-1])):
        return lines
    return [_STRAY_QUOTE.sub(lambda m: '"' + m[0].replace('"', '""') + '"', row) for row in lines]


def _unescaped(block: Block) -> Block:
    """Without the marks that keep a spreadsheet from taking a cell for a formula."""

    def column(at: int) -> Column:
        cells = block.column(at)
        return cells.map(restore) if ESCAPE in "".join(cells.values) else cells

    return Block(block.lines, cache(column))
