"""Columns of text, worked on once for each distinct value and not once for each row."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, time
from itertools import count

import numpy as np

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.ids import number_text

# Markers for a cell that is missing, a skip, or several ticks. Users' text cannot hold NUL, so it
# is never taken for one.
ABSENT = "\0absent"
SKIPPED = "\0skipped"
SEVERAL = "\0several"


@dataclass(frozen=True, eq=False)
class Column:
    """Row r holds `values[codes[r]]`, or `values[r]` if there are no codes."""

    values: Sequence[str]
    codes: IntArray | None = None
    distinct: bool = False
    """True if `values` is known to hold no value twice."""

    @classmethod
    def filled(cls, value: str, rows: int) -> Column:
        return cls([value], np.zeros(rows, np.int8), distinct=True)

    def __len__(self) -> int:
        return len(self.values if self.codes is None else self.codes)

    def __getitem__(self, row: int) -> str:
        return self.values[row if self.codes is None else self.codes[row]]

    def tolist(self) -> list[str]:
        if self.codes is None:
            return list(self.values)
        return list(map(self.values.__getitem__, self.codes.tolist()))

    def head(self, rows: int) -> list[str]:
        if self.codes is None:
            return list(self.values[:rows])
        return Column(self.values, self.codes[:rows]).tolist()

    def factors(self) -> tuple[Sequence[str], IntArray]:
        """The values, and each row's position among them."""
        if self.codes is not None:
            return self.values, self.codes
        index = Index()
        codes = index.add(self)
        return index.values, codes.astype(np.min_scalar_type(-len(index.values) - 1))

    def coded(self) -> Column:
        return self if self.codes is not None else Column(*self.factors(), distinct=True)

    def map(self, change: Callable[[str], str]) -> Column:
        """The changed column, or this very one if nothing changed."""
        values = list(map(change, self.values))
        return self if values == self.values else Column(values, self.codes)

    def where(self, test: Callable[[str], bool]) -> BoolArray:
        passed = np.fromiter(map(test, self.values), dtype=bool, count=len(self.values))
        return passed if self.codes is None else passed.take(self.codes)

    def numbers(self) -> FloatArray:
        """Each cell as a number, or NaN."""
        try:
            numbers = np.array(self.values, dtype=float)
        except ValueError:
            numbers = np.array(list(map(_number, self.values)))
        return numbers if self.codes is None else numbers.take(self.codes)

    def take(self, rows: IntArray) -> Column:
        if self.codes is None:
            return Column(list(map(self.values.__getitem__, rows.tolist())))
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column([self.values[code] for code in used.tolist()], codes, self.distinct)

    def first_row(self, value: str) -> int:
        position = self.values.index(value)
        return position if self.codes is None else int((self.codes == position).argmax())


class Index:
    """Numbers the values of many columns, in the order first seen."""

    def __init__(self) -> None:
        self._positions: defaultdict[str, int] = defaultdict(count().__next__)
        self._first_values: Sequence[str] = ()

    @property
    def values(self) -> Sequence[str]:
        return self._first_values or list(self._positions)

    def add(self, column: Column) -> IntArray:
        """Each row's number."""
        is_first = not (self._first_values or self._positions)
        if is_first and column.distinct and column.codes is not None:
            # Most inputs are one column that is numbered already, so the dictionary can wait
            # for a second: see "numbering" in benchmarks/shortcuts.py.
            self._first_values = column.values
            return column.codes.astype(np.promote_types(column.codes.dtype, np.int32), copy=False)
        self._number(self._first_values)
        self._first_values = ()
        numbers = self._number(column.values)
        return numbers if column.codes is None else numbers[column.codes]

    def _number(self, values: Sequence[str]) -> IntArray:
        return np.fromiter(map(self._positions.__getitem__, values), np.int32, len(values))


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def cell_text(value: object) -> str:
    """A typed value as a CSV would hold it: empty if it is missing, and 1 for 1.0."""
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, np.floating) and value.itemsize < 8:
        value = float(str(value))
    elif isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float):
        return number_text(value) or ("" if value != value else repr(value))
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)
