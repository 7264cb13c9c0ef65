"""Tables that are already in memory: pandas, polars and Arrow tables, and rows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from typing import Any

import numpy as np

from demur.core.arrays import IntArray
from demur.core.errors import quote
from demur.formats import names, typed
from demur.formats.column import Column, cell_text
from demur.formats.files.records import Records, from_columns
from demur.formats.files.source import Source
from demur.formats.files.table import Block, Table

# What a row that is a tuple holds, by its length.
_TUPLES = {
    2: ["task", "label"],
    3: ["task", "worker", "label"],
    4: ["task", "worker", "microtask", "answer"],
}


@dataclass(frozen=True, eq=False)
class Original:
    """The caller's table, for results in its own types. A row's line is its position."""

    source: Source
    library: typed.Library | None
    header: Sequence[Any]
    take: Callable[[int, IntArray], Any]
    """Copies some cells of a column."""

    def position(self, name: str) -> int | None:
        """Of the column that a reader knows by this name."""
        return self._names.index(name) if name in self._names else None

    @cached_property
    def _names(self) -> list[str]:
        return Table(self.source, list(map(cell_text, self.header)), list).names


def read_object(table: Any, name: str) -> tuple[Table | Records, Original]:
    """A frame, rows or a dict of columns. Errors call it `name`, and count its rows from 0."""
    source, library = Source(name, unit="row"), typed.library_of(table)

    def original(header: Iterable[Any], column: Callable[[int], Any]) -> Original:
        return Original(source, library, list(header), lambda i, rows: typed.take(column(i), rows))

    if library == "pandas" and hasattr(table, "columns"):
        frame = _with_index(table)
        return _pandas(source, frame), original(frame.columns, lambda at: frame.iloc[:, at])
    if library == "polars" and hasattr(table, "lazy"):
        frame = table.lazy().collect()
        return _polars(source, frame), original(frame.columns, frame.to_series)
    if library == "pyarrow" and hasattr(table, "column_names"):
        return _rows(source, table.to_pylist()), original(table.column_names, table.column)
    rows = from_columns(table) if isinstance(table, Mapping) else table
    if not isinstance(rows, Iterable) or isinstance(rows, str | bytes):
        raise source.error(
            "pass a pandas or polars frame, a list of rows, or columns of equal length, "
            f"not this {type(table).__name__}."
        )
    content = _rows(source, list(rows))
    records = [record for _, record in content.values()]
    keys = list(dict.fromkeys(chain.from_iterable(records)))

    def take(at: int, rows: IntArray) -> list[Any]:
        return [records[row].get(keys[at]) for row in rows.tolist()]

    return content, Original(source, None, keys, take)


def _rows(source: Source, rows: list[Any]) -> Records:
    def record(at: int, row: Any) -> Any:
        if hasattr(row, "_asdict"):
            return row._asdict()
        if isinstance(row, Mapping):
            return row
        if isinstance(row, tuple | list | np.ndarray) and len(row) == width and width in _TUPLES:
            return dict(zip(_TUPLES[width], row, strict=True))
        raise source.error(
            f"{quote(row)} is not a row. Make each a dict, or each a tuple of "
            "(task, worker, label) or of (task, worker, microtask, answer).",
            at,
        )

    width = len(rows[0]) if rows and isinstance(rows[0], tuple | list | np.ndarray) else 0
    records = [(at, record(at, row)) for at, row in enumerate(rows)]
    return Records(source, lambda: records)


def _with_index(frame: Any) -> Any:
    """A pandas frame, with its index as columns if that may name the tasks or workers."""
    keys = {names.key(str(name)) for name in frame.columns}
    index_names = set(frame.index.names) - {None}
    if index_names and not index_names & set(frame.columns):
        return frame.reset_index()
    if keys.isdisjoint((*names.TASK, *names.WORKER)) and frame.index.nlevels == 1:
        return frame.reset_index(names="")
    return frame


def _pandas(source: Source, frame: Any) -> Table | Records:
    if "answers" in {names.key(str(name)) for name in frame.columns}:
        return _rows(source, frame.to_dict("records"))

    def column(at: int) -> Column:
        series = frame.iloc[:, at]
        try:
            codes, values = series.factorize()
        # Lists cannot be hashed, and Arrow cannot do this for all of its types.
        except (TypeError, NotImplementedError):
            return Column(list(map(cell_text, typed.values_of(series))))
        # As a Python float, a float32 would gain digits.
        is_float32 = values.dtype == np.float32
        return _coded(values.to_numpy() if is_float32 else values.to_numpy(object).tolist(), codes)

    return _table(source, frame.columns, len(frame), column)


def _polars(source: Source, frame: Any) -> Table | Records:
    import polars as pl

    if "answers" in frame.columns:
        return _rows(source, frame.to_dicts())

    def column(at: int) -> Column:
        series = frame.to_series(at)
        if series.dtype.is_nested() or series.dtype in (pl.Object, pl.Null):
            return Column(list(map(cell_text, series.to_list())))
        if series.dtype in (pl.Categorical, pl.Enum):
            series = series.cast(pl.String)
        values = series.drop_nulls().unique(maintain_order=True)
        positions = pl.int_range(len(values), dtype=pl.Int32, eager=True)
        codes = series.replace_strict(values, positions, default=-1, return_dtype=pl.Int32)
        plain = values.to_numpy() if values.dtype == pl.Float32 else values.to_list()
        return _coded(plain, codes.fill_null(-1).to_numpy())

    return _table(source, frame.columns, frame.height, column)


def _table(source: Source, header: Any, rows: int, column: Callable[[int], Column]) -> Table:
    blocks = [Block(np.arange(rows), cache(column))] if rows else []
    return Table(source, list(map(cell_text, header)), lambda: blocks)


def _coded(values: Sequence[Any], codes: IntArray) -> Column:
    """A factorised column, in which the code -1 is a missing value."""
    # Text and whole numbers need no `cell_text`: see "types" in benchmarks/shortcuts.py.
    is_simple = set(map(type, values)) in ({str}, {int})
    texts = list(map(str if is_simple else cell_text, values))
    if codes.min() < 0:
        return Column([*texts, ""], np.where(codes < 0, len(texts), codes))
    return Column(texts, codes, distinct=is_simple)
