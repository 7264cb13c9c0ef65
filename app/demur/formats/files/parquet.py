"""Parquet files: a table if every column is flat, and records otherwise."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from demur.formats.column import Column, cell_text
from demur.formats.extras import require
from demur.formats.files.records import Records
from demur.formats.files.source import Source
from demur.formats.files.table import Block, Table, rows_per_block
from demur.formats.typed import without_views


def read_parquet(source: Source) -> Table | Records:
    pq = require("pyarrow.parquet", "parquet")
    source.unit = "row"
    with source.parsing("Parquet"):
        file = pq.ParquetFile(source.file)
        _check_size(source, file.metadata)
        schema = file.schema_arrow
        names = list(schema.names)
        flat = [field.name for field in schema if not field.type.num_fields]
        # As dictionaries, a long text that fills many rows is unpacked only once.
        file = pq.ParquetFile(source.file, read_dictionary=flat, pre_buffer=False)

    def batches() -> Iterator[Any]:
        with source.parsing("Parquet"):
            yield from file.iter_batches(rows_per_block(len(names)), use_threads=False)

    def blocks() -> Iterator[Block]:
        row = 1
        for batch in batches():
            lines = np.arange(row, row + batch.num_rows)
            yield Block(lines, cache(partial(_column, source, batch)))
            row += batch.num_rows

    def records() -> Iterator[tuple[int, Any]]:
        with source.parsing("Parquet"):
            yield from enumerate((row for batch in batches() for row in batch.to_pylist()), 1)

    return Table(source, names, blocks) if flat == names else Records(source, records)


def _check_size(source: Source, metadata: Any) -> None:
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    columns = [group.column(at) for group in groups for at in range(group.num_columns)]
    source.check_size(sum(column.total_uncompressed_size for column in columns))
    # A run of equal cells takes no room here, but each would take two bytes as text.
    source.check_size(2 * sum(column.num_values for column in columns))


def _column(source: Source, batch: Any, at: int) -> Column:
    with source.parsing("Parquet"):
        array = batch.column(at)
        if array.null_count == len(array):
            return Column.filled("", len(array))
        coded = array if hasattr(array, "indices") else array.dictionary_encode()
        # The dictionary may be the whole row group's.
        indices = coded.indices.cast("int64").fill_null(-1).to_numpy()
        used, codes = np.unique(indices, return_inverse=True)
        values = without_views(coded.dictionary).take(used[used >= 0]).to_pylist()
        return Column([""] * int(used[0] < 0) + list(map(cell_text, values)), codes)
