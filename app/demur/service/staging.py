"""Reading a whole file to disk, checked and counted, before a project is locked for it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import IO

import numpy as np

from demur.core.arrays import IntArray
from demur.core.batch import Batch
from demur.core.scheme import SKIP
from demur.formats.loading import Input
from demur.formats.reading import Reading, TaskRow
from demur.service.regrouping import Regrouper, coalesced, hashes_of, merged
from demur.service.spool import Spool
from demur.service.tasks import TaskChange, encode_data


class Staged:
    """A file's tasks and responses. The rows of one response are always in one batch."""

    def __init__(self, reading: Reading, scratch: IO[bytes]) -> None:
        self.tasks: Spool[list[TaskChange]] = Spool(scratch)
        self.batches: Spool[Batch] = Spool(scratch)
        self._tasks, self._workers, self._gold = _Distinct(), _Distinct(), _Distinct()
        self._content = _Content()

        regrouper = Regrouper(scratch)
        for batch in coalesced(self._take(reading)):
            regrouper.add(batch)
        self.id_prefix = f"import:{self._content.digest()}:"
        """How the ids begin that are given to rows with neither a worker nor an id."""
        responses = skips = named = 0
        for batch in regrouper.batches():
            batch, answers = merged(batch)
            responses += len(answers)
            skips += int(np.count_nonzero(answers == SKIP))
            batch, named = _named(batch, self.id_prefix, named)
            self.batches.append(batch)
        self.unnamed = named
        """How many such rows there are."""

        report = reading.report
        self.input = Input(
            format=report.format,
            rows=report.rows,
            tasks=len(self._tasks),
            workers=len(self._workers),
            responses=responses,
            skips=skips,
            repeats=report.responses - responses,
            gold=len(self._gold),
            left_out=report.left_out,
            notes=report.notes,
        )

    def _take(self, reading: Reading) -> Iterator[Batch]:
        for chunk in reading:
            if chunk.tasks:
                self.tasks.append(list(map(_change, chunk.tasks)))
            self._tasks.add([*chunk.batch.tasks, *(task.id for task in chunk.tasks)])
            self._gold.add(task.id for task in chunk.tasks if task.gold is not None)
            self._workers.add(filter(None, chunk.batch.workers))
            self._content.add(chunk.batch)
            yield chunk.batch


def _change(task: TaskRow) -> TaskChange:
    change = TaskChange(id=task.id)
    if task.data is not None:
        change["data"] = encode_data(task.data, "data")
    if task.gold is not None:
        change["gold"] = task.gold
    return change


def _named(batch: Batch, prefix: str, named: int) -> tuple[Batch, int]:
    """Give ids to anonymous rows, so that the same file again replaces them. Counts them too."""
    if all(batch.workers):
        return batch, named
    ids = list(batch.ids)
    for row, worker in enumerate(batch.workers):
        if worker is None and ids[row] is None:
            named += 1
            ids[row] = f"{prefix}{named}"
    return replace(batch, ids=ids), named


class _Content:
    """A digest of what was read, whatever the file's name, encoding or kind."""

    def __init__(self) -> None:
        # One for each column, so that it does not matter where a chunk ends.
        self._columns = [hashlib.sha256() for _ in range(3)]

    def add(self, batch: Batch) -> None:
        if batch:
            answers = batch.answers.astype("<i2").tobytes()
            parts = (_as_bytes(batch.tasks), _as_bytes(batch.workers), answers)
            for column, part in zip(self._columns, parts, strict=True):
                column.update(part)

    def digest(self) -> str:
        return hashlib.sha256(b"".join(c.digest() for c in self._columns)).hexdigest()[:20]


def _as_bytes(names: Sequence[str | None]) -> bytes:
    return json.dumps(names)[1:-1].encode() + b", "


class _Distinct:
    """Counts distinct names by their 64-bit hashes, which take a tenth of the room."""

    def __init__(self) -> None:
        self._hashes: list[IntArray] = [hashes_of([])]

    def add(self, names: Iterable[str]) -> None:
        self._hashes.append(hashes_of(set(names)))

    def __len__(self) -> int:
        hashes = np.concatenate(self._hashes)
        hashes.sort()
        return len(hashes) - int(np.count_nonzero(hashes[1:] == hashes[:-1]))
