"""Excel workbooks."""

import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from demur.core.errors import listing, quote
from demur.formats.column import cell_text
from demur.formats.extras import require
from demur.formats.files.header import (
    SAMPLE_ROWS,
    Header,
    find_header,
    given_header,
    note_title,
    numbered_header,
)
from demur.formats.files.records import Records
from demur.formats.files.source import Source
from demur.formats.files.table import Block, Row, Table, rows_per_block
from demur.formats.messages import flag
from demur.formats.names import fold
from demur.formats.options import ReadOptions

_LAST_ROW = 2**20  # Excel's own limit.
_SHEET = "sheet"


def read_excel(source: Source, options: ReadOptions) -> Table:
    openpyxl = require("openpyxl", "excel")
    source.unit = "row"
    with source.parsing("Excel"), warnings.catch_warnings():
        # Its warnings are about styles and other things that would be lost on saving.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(source.file, read_only=True, data_only=True, keep_links=False)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    samples = {name: list(islice(_rows(source, s), SAMPLE_ROWS)) for name, s in sheets.items()}
    headers = {
        name: found
        for name, rows in samples.items()
        if (found := find_header(_padded([row for _, row in rows]), options))
    }
    tables = {
        name: _table(source, sheets[name], samples[name], headers[name].row, options)
        for name in _choose(source, headers, options)
    }
    return _stacked(source, tables) if len(tables) > 1 else next(iter(tables.values()))


def _table(
    source: Source, sheet: Any, sample: list[tuple[int, list[str]]], at: int, options: ReadOptions
) -> Table:
    rows, given = _padded([row for _, row in sample]), options.header_rows
    if given == (0, 0):
        header, above = numbered_header(len(rows[0])), 0
    elif given:
        header, above = given_header(source, _rows(source, sheet), *given)
        header += [""] * (len(rows[0]) - len(header))
    else:
        note_title(source, rows[:at], sample[at][0])
        header, above = rows[at], at + 1

    def blocks() -> Iterator[Block]:
        body = islice(_rows(source, sheet), above, None)
        while page := list(islice(body, rows_per_block(len(header)))):
            for number, row in page:
                if len(row) > len(header):
                    raise source.error("a cell lies beyond the header. Name its column.", number)
            cells = _padded([row for _, row in page], len(header))
            yield Block.of_rows([number for number, _ in page], cells)

    return Table(source, header, blocks, given[0] if given else sample[at][0])


def _stacked(source: Source, tables: dict[str, Table]) -> Table:
    """One table of the sheets' rows, with each sheet's name in a column."""

    def rows() -> Iterator[tuple[int, Row]]:
        for name, table in tables.items():
            yield from ((number, row | {_SHEET: name}) for number, row in table.rows())

    source.note(f"Read each of these sheets as one worker: {listing(list(tables))}.")
    return Records(source, rows).table()


def _choose(source: Source, headers: dict[str, Header], options: ReadOptions) -> list[str]:
    wanted = options.sheet
    if not headers:
        raise source.error("no sheet holds a table. Give one a header such as task, worker, label.")
    if wanted is None:
        most = max(header.usual_names for header in headers.values())
        chosen = [name for name, header in headers.items() if header.usual_names == most]
    else:
        chosen = [name for name in headers if fold(name) == fold(wanted)]
    if not chosen or (len(chosen) > 1 and options.worker != _SHEET):
        found = f"the sheets that hold tables are: {listing(list(headers))}. "
        each = "If each is one person's, pass " + flag("worker", _SHEET) + "."
        raise source.error(found + "Pick one with " + flag("sheet") + ". " + each)
    if wanted is None and (others := [name for name in headers if name not in chosen]):
        read = f"the sheet {quote(chosen[0])}" if len(chosen) == 1 else listing(chosen)
        source.note(f"Read {read} and not {listing(others)}. " + flag("sheet") + " picks another.")
    return chosen


def _rows(source: Source, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each up to its last filled cell."""
    with source.parsing("Excel"):
        # Some programs state a sheet's size wrongly, and openpyxl would believe them.
        sheet.reset_dimensions()
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > _LAST_ROW:
                raise source.error("it has more rows than a sheet can. Save it as CSV.")
            row = list(map(cell_text, values))
            while row and not row[-1].strip():
                row.pop()
            if row:
                yield number, row


def _padded(rows: list[list[str]], width: int | None = None) -> list[list[str]]:
    width = width or max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]
