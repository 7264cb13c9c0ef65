"""Streaming rows out as CSV, JSON Lines or Parquet.

A column's type is `str`, `int`, `float`, `bool`, `datetime`, or `dict` or `list` for nested
values, which CSV and Parquet hold as JSON text. Any value may be None.
"""

import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, get_args

from demur.core.errors import InvalidInput, quote
from demur.formats.extras import require
from demur.formats.output.formula_escape import ESCAPE, FORMULA_START, neutralise

OutputFormat = Literal["csv", "jsonl", "parquet"]
OUTPUT_FORMATS: tuple[OutputFormat, ...] = get_args(OutputFormat)
MEDIA_TYPES: dict[OutputFormat, str] = {
    "csv": "text/csv; charset=utf-8",
    "jsonl": "application/x-ndjson",
    "parquet": "application/vnd.apache.parquet",
}

ColumnPage = Sequence[Sequence[Any]]

# A spreadsheet set to split on semicolons or tabs would start a new cell, unescaped, at one.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_NEEDS_ESCAPE = re.compile(f"\0{ESCAPE}*{FORMULA_START}")
_SAMPLE = 256  # Cells that show whether a column's values repeat. A round number.


def format_of(name: str) -> OutputFormat:
    """The format that a file's extension asks for."""
    extension = name.rpartition(".")[2].lower().replace("ndjson", "jsonl")
    for known in OUTPUT_FORMATS:
        if extension == known:
            return known
    raise InvalidInput(f"Cannot write {quote(name)}. End its name in .csv, .jsonl or .parquet.")


def write_rows(
    format: OutputFormat,
    columns: Mapping[str, type],
    pages: Iterable[Sequence[Mapping[str, object]]],
) -> Iterator[bytes]:
    """The file's bytes, a page of rows at a time. A missing library is refused at once."""
    by_column = ([[row.get(name) for row in page] for name in columns] for page in pages)
    return write_columns(format, columns, by_column)


def write_columns(
    format: OutputFormat, columns: Mapping[str, type], pages: Iterable[ColumnPage]
) -> Iterator[bytes]:
    """Like `write_rows`, for pages that hold a sequence of values for each column."""
    filled = (page for page in pages if len(page[0]))
    if format == "parquet":
        require("pyarrow.parquet", "parquet")
        return _parquet(columns, filled)
    return _csv(columns, filled) if format == "csv" else _json_lines(columns, filled)


def _csv(columns: Mapping[str, type], pages: Iterable[ColumnPage]) -> Iterator[bytes]:
    yield (",".join(_csv_cells(list(columns), str)) + "\n").encode()
    for page in pages:
        cells = map(_csv_cells, page, columns.values())
        yield ("\n".join(map(",".join, zip(*cells, strict=True))) + "\n").encode()


def _csv_cells(values: Sequence[Any], kind: type) -> list[str]:
    if kind in (int, float):
        # Few numbers are distinct, and printing a float is slow.
        printed = {v: "" if v is None or v != v else str(v) for v in set(values)}
        return list(map(printed.__getitem__, values))
    if kind is str and len(set(values[:_SAMPLE])) < len(values[:_SAMPLE]) / 2:
        distinct = list(set(values))
        printed = dict(zip(distinct, _csv_cells(distinct, str), strict=True))
        return list(map(printed.__getitem__, values))
    cells = list(values)
    try:
        together = "\0" + "\0".join(cells)
    except TypeError:
        cells = ["" if v is None else v if type(v) is str else _text(v) for v in values]
        together = "\0" + "\0".join(cells)
    if _NEEDS_ESCAPE.search(together):
        cells = list(map(neutralise, cells))
    if _NEEDS_QUOTES.search(together):
        cells = ['"' + c.replace('"', '""') + '"' if _NEEDS_QUOTES.search(c) else c for c in cells]
    return cells


def _json_lines(columns: Mapping[str, type], pages: Iterable[ColumnPage]) -> Iterator[bytes]:
    for page in pages:
        rows = zip(*page, strict=True)
        lines = (
            _json({name: v if v == v else None for name, v in zip(columns, row, strict=True)})
            for row in rows
        )
        yield ("\n".join(lines) + "\n").encode()


def _parquet(columns: Mapping[str, type], pages: Iterable[ColumnPage]) -> Iterator[bytes]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = {int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
    types[datetime] = pa.timestamp("us", tz="UTC")
    schema = pa.schema([(name, types.get(kind, pa.string())) for name, kind in columns.items()])
    sink = _Sink()
    with pq.ParquetWriter(sink, schema) as writer:
        for page in pages:
            arrays = [
                pa.array(_parquet_values(values, kind), field.type, from_pandas=True)
                for values, kind, field in zip(page, columns.values(), schema, strict=True)
            ]
            writer.write_batch(pa.record_batch(arrays, schema=schema))
            yield sink.take()
    yield sink.take()


def _parquet_values(values: Sequence[Any], kind: type) -> Sequence[Any]:
    if kind in (int, float, bool, datetime):
        return values
    return [None if value is None else _text(value) for value in values]


class _Sink(io.RawIOBase):
    """A file that hands over what has been written to it, and forgets it."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        return len(self._parts[-1])

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    return _timestamp(value) if isinstance(value, datetime) else _json(value)


def _timestamp(value: datetime) -> str:
    return value.isoformat().replace("+00:00", "Z")


_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_timestamp).encode
