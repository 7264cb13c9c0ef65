"""Reading a whole file to disk, checked and counted, before a project is locked for it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from os import PathLike
from typing import IO

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.batch import Batch
from demur.core.data.responses import ANONYMOUS
from demur.core.data.scheme import Scheme
from demur.formats.column import Column
from demur.formats.options import ReadOptions
from demur.formats.pipeline.chunks import Numbering, TaskRow
from demur.formats.pipeline.reading import Reading
from demur.formats.pipeline.report import WORKERS_COMPARED
from demur.formats.readings import stream_file
from demur.service.imports.anonymous import AnonymousRows
from demur.service.imports.regrouping import hashes_of, regrouped
from demur.service.imports.spool import Spool, scratch_file
from demur.service.tasks import TaskChange, encode_data, known_parts

File = str | PathLike[str] | IO[bytes]
"""A path, or a seekable binary file, which is left open."""


def opened(path: File) -> AbstractContextManager[IO[bytes]]:
    return open(path, "rb") if isinstance(path, str | PathLike) else nullcontext(path)


@contextmanager
def stage(path: File, name: str, options: ReadOptions, scheme: Scheme | None) -> Iterator[Staged]:
    with opened(path) as file, scratch_file() as scratch:
        with stream_file(file, name, options, scheme) as (reading, checked):
            staged = Staged(reading, scratch)
            staged.report = checked(staged.report)
        yield staged


class Staged:
    """A file's tasks and responses. The rows of one response are always in one batch."""

    def __init__(self, reading: Reading, scratch: IO[bytes]) -> None:
        self.reading, self.scheme = reading, reading.scheme
        self.tasks: Spool[list[TaskChange]] = Spool(scratch)
        self.batches: Spool[tuple[Batch, IntArray]] = Spool(scratch)
        """Each with the positions of its rows that are among the `anonymous`."""
        self.anonymous = AnonymousRows(self.scheme)
        self._tasks, self._workers, self._gold = _IdCount(), _IdCount(), _IdCount()
        self._first_workers: dict[str, None] = {}

        for batch in regrouped(self._read(reading), scratch):
            self.batches.append(self.anonymous.with_ids(_merged(batch, reading)))
        counts = len(self._tasks), len(self._workers), len(self._gold)
        self.report = reading.report(*counts, self._first_workers)

    def _read(self, reading: Reading) -> Iterator[Batch]:
        for chunk in reading:
            if chunk.tasks:
                self.tasks.append([_change(task, self.scheme) for task in chunk.tasks])
            workers = dict.fromkeys(filter(None, chunk.batch.workers))
            self._tasks.add([*chunk.batch.tasks, *(task.id for task in chunk.tasks)])
            self._gold.add(task.id for task in chunk.tasks if task.gold is not None)
            self._workers.add(workers)
            if len(self._first_workers) < WORKERS_COMPARED:
                self._first_workers |= workers
            self.anonymous.see(chunk.batch)
            yield chunk.batch


def _merged(batch: Batch, reading: Reading) -> Batch:
    """Count the batch's responses, and give the rows to store."""
    numbering = Numbering()
    workers, ids = (Column([name or "" for name in names]) for names in (batch.workers, batch.ids))
    rows = numbering.rows(Column(batch.tasks), workers, ids, batch.times)
    task, worker, answers, *_ = reading.merge(rows._replace(answers=batch.answers))
    # Rows with ids or times are stored unmerged, so that each can be replaced or deleted later.
    if len(task) == len(batch) or any(batch.ids) or any(batch.times):
        return batch
    nothing, names = [None] * len(task), numbering.workers.values
    owners = [None if number == ANONYMOUS else names[number] for number in worker.tolist()]
    return Batch(Column(numbering.tasks.values, task).tolist(), owners, answers, nothing, nothing)


def _change(task: TaskRow, scheme: Scheme) -> TaskChange:
    change = TaskChange(id=task.id)
    if task.data is not None:
        change["data"] = encode_data(task.data, "data")
    if isinstance(task.gold, tuple):
        change |= known_parts(scheme, task.id, task.gold)
    elif task.gold is not None:
        change["gold"] = scheme.classes[task.gold]
    return change


class _IdCount:
    """Counts distinct ids by their 64-bit hashes, which take far less memory than text."""

    def __init__(self) -> None:
        self._hashes: list[IntArray] = [hashes_of([])]

    def add(self, ids: Iterable[str]) -> None:
        self._hashes.append(hashes_of(set(ids)))

    def __len__(self) -> int:
        hashes = np.concatenate(self._hashes)
        hashes.sort()
        return len(hashes) - int(np.count_nonzero(hashes[1:] == hashes[:-1]))
