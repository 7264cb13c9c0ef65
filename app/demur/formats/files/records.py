"""Records, from JSON or from Python, and the table that flat ones make."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any, TypeGuard

import numpy as np

from demur.core.errors import quote
from demur.formats.column import ABSENT, Column, cell_text
from demur.formats.files.source import Source
from demur.formats.files.table import MOST_COLUMNS, Block, Table

Record = Mapping[str, Any]

# Round numbers that bound memory: the records in a block, and the orders of keys remembered.
_BLOCK_RECORDS, _MOST_ORDERS = 2**12, 1_000


@dataclass(frozen=True, eq=False)
class Records:
    """Objects, or lists of which the first is a header. They can be read more than once."""

    source: Source
    values: Callable[[], Iterable[tuple[int, Any]]]

    def __iter__(self) -> Iterator[tuple[int, Record]]:
        header: list[str] | None = None
        for count, (line, value) in enumerate(self.values()):
            if isinstance(value, dict | Mapping):
                yield line, value
            elif isinstance(value, list) and count == 0:
                header = list(map(cell_text, value))
            elif isinstance(value, list) and header and len(value) == len(header):
                yield line, dict(zip(header, value, strict=True))
            else:
                like = f"a list of {len(header)} values" if header else "an object"
                raise self.source.error(f"{quote(value)} is not a record. Make it {like}.", line)

    def first(self) -> Record:
        for _, record in self:
            return record
        raise self.source.error("it holds no records. Check that the export finished.")

    def head(self, most: int) -> "Records":
        """The first records, which outlive the file. Their notes are their own."""
        held = list(islice(self, most))
        return Records(self.source.detached(), lambda: held)

    def table(self) -> Table:
        """A column for each key. A record without the key holds ABSENT there."""
        keys = self._keys()

        def blocks() -> Iterator[Block]:
            records = iter(self)
            while page := list(islice(records, _BLOCK_RECORDS)):
                lines = np.array([line for line, _ in page])
                yield Block(lines, cache(partial(_column, page, keys)))

        return Table(self.source, list(map(cell_text, keys)), blocks)

    def _keys(self) -> list[Any]:
        keys: dict[Any, None] = {}
        orders: set[tuple[Any, ...]] = set()
        for _, record in self:
            order = tuple(record)
            if order not in orders:
                keys.update(dict.fromkeys(order))
                if len(orders) < _MOST_ORDERS:
                    orders.add(order)
                if len(keys) > MOST_COLUMNS:
                    break
        # The order of the records must not show in the order of the columns.
        whole = [order for order in orders if len(order) == len(keys)]
        has_one_order = len(whole) == 1 and len(orders) < _MOST_ORDERS
        return list(whole[0]) if has_one_order else sorted(keys, key=str)


def as_table(content: Table | Records) -> Table:
    return content.table() if isinstance(content, Records) else content


def as_records(content: Table | Records) -> Records:
    return content if isinstance(content, Records) else Records(content.source, content.rows)


def _column(page: list[tuple[int, Record]], keys: list[Any], at: int) -> Column:
    cells = [record.get(keys[at], ABSENT) for _, record in page]
    return Column([cell if type(cell) is str else cell_text(cell) for cell in cells])


def is_list_of_objects(value: object) -> TypeGuard[list[Record]]:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def from_columns(columns: Mapping[Any, Any]) -> list[dict[Any, Any]] | None:
    """The rows of `{"task": [...], ...}` or `{"task": {"0": ...}, ...}`, or else None."""
    values = list(columns.values())
    if len(values) < 2:
        return None
    if all(isinstance(v, Mapping) and v.keys() == values[0].keys() for v in values):
        values = [[column[row] for row in values[0]] for column in values]
    if not all(_is_column(v) and len(v) == len(values[0]) for v in values):
        return None
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _is_column(value: object) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str | bytes)
