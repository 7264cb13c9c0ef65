"""Reading a sample of the inputs in one way, through the same pipeline as the whole."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple
from zlib import crc32

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.repeats import Rows
from demur.core.data.scheme import Scheme
from demur.formats.files.records import Records
from demur.formats.files.table import Block, Table
from demur.formats.options import ReadOptions
from demur.formats.pipeline.detect import open_reader
from demur.formats.pipeline.loading import Loaded, load_with_rows
from demur.formats.pipeline.reading import Reading
from demur.formats.raw import Layout, RawChunk, Reader
from demur.formats.readings.agreement import Agreement, agreements
from demur.formats.readings.inputs import Content

# Round numbers that bound a trial's time and memory, over all of its files.
MOST_FILES, MOST_ROWS, _MOST_CELLS, _MOST_RECORDS, _MOST_VOTES = 50, 2**16, 2**20, 2**13, 2**19


class Sample(NamedTuple):
    contents: list[Content]
    is_whole: bool


def head(content: Content) -> Content:
    """The rows that a reader has looked at already."""
    return content.head() if isinstance(content, Table) else content.head(_MOST_RECORDS // 4)


def sample_of(
    contents: Iterable[Content], files: int, task: str | None = None, rows: int = 0
) -> Sample:
    """The first rows of about that many files.

    Given the `task` column and the `rows` in all, it takes all the rows of some tasks instead,
    since a file may hold them far apart.
    """
    found: list[Content] = []
    remaining, is_whole, files = iter(contents), True, min(max(files, 1), MOST_FILES)
    for content in islice(remaining, MOST_FILES):
        if isinstance(content, Records):
            found.append(records := content.head(_MOST_RECORDS // files))
            is_whole &= sum(1 for _ in records) < _MOST_RECORDS // files
            continue
        most = min(MOST_ROWS, _MOST_CELLS // len(content.names))
        blocks, step = content.blocks(), -(-rows // most)
        if task in content.names and step > 1:
            blocks, is_whole = of_some_tasks(content, task, step + 1), False
        found.append(table := content.gathered(blocks, max(most // files, 1)))
        is_whole &= sum(len(block.lines) for block in table.blocks()) < most // files
    return Sample(found, is_whole and next(remaining, None) is None)


def of_some_tasks(table: Table, task: str, step: int) -> Iterator[Block]:
    """The rows of one task in `step`."""

    def is_kept(cell: str) -> bool:
        return crc32(cell.encode(errors="replace")) % step == 0

    return (
        block.keep(table.column(block, task).coded().where(is_kept)) for block in table.blocks()
    )


@dataclass(frozen=True, eq=False)
class Trial:
    options: ReadOptions
    loaded: Loaded
    reading: Reading
    rows: Rows
    """Before repeats are merged."""
    is_whole: bool

    @property
    def layout(self) -> Layout | None:
        return self.reading.readers[0].layout

    @property
    def questions(self) -> list[str]:
        """The columns that were read as answers."""
        answers = self.layout.answers if self.layout else {}
        is_table = self.layout and self.layout.shape == "table"
        return [c for name, c in answers.items() if not is_table or name in self.reading.binding]

    @cached_property
    def agreements(self) -> list[Agreement]:
        """Within tasks, for each of the scheme's microtasks."""
        return self.within(self.loaded.responses.task)

    @property
    def best(self) -> Agreement:
        return max(self.agreements, key=lambda each: (each.varies, each.z))

    def within(self, group: IntArray) -> list[Agreement]:
        words = [microtask.options for microtask in self.loaded.scheme.microtasks]
        return agreements(self.loaded.responses.answers, group, words)

    @cached_property
    def overruled(self) -> int:
        """How many answers were lost to a different one from the same worker to the same task."""
        rows, most = self.rows, 0
        for answer in rows.answers.T if self.loaded.input.repeats else ():
            given = np.column_stack([rows.task, rows.worker, answer])[
                (answer >= 0) & (rows.worker >= 0)
            ]
            most = max(most, len(np.unique(given, axis=0)) - len(np.unique(given[:, :2], axis=0)))
        return most


def try_reading(
    sample: Sample, options: ReadOptions, scheme: Scheme | None, is_stored: bool
) -> Trial:
    """Raises InvalidInput if the sample cannot be read in this way."""
    cut: list[bool] = []
    readers = [open_reader(content, options, scheme) for content in sample.contents]
    bounded = [_bounded(reader, _MOST_VOTES // len(readers), cut) for reader in readers]
    found = load_with_rows(bounded, options, scheme, is_stored=is_stored)
    return Trial(options, *found, is_whole=sample.is_whole and not cut)


def _bounded(reader: Reader, most: int, cut: list[bool]) -> Reader:
    """A few rows of counts can stand for any number of votes."""

    def chunks() -> Iterator[RawChunk]:
        votes = 0
        for raw in reader.chunks():
            if votes > most:
                cut.append(True)
                return
            votes += len(raw.lines)
            yield raw

    return replace(reader, chunks=chunks)
