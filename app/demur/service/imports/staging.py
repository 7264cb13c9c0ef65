"""Reading a whole file to disk, checked and counted, before a project is locked for it."""

from __future__ import annotations

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import IO

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.batch import Batch
from demur.core.data.repeats import count_repeats
from demur.core.data.scheme import SKIP
from demur.formats.pipeline.loading import ReadReport
from demur.formats.pipeline.reading import Reading, Report, TaskRow
from demur.formats.pipeline.warnings import MOST_COMPARED, plain_doubts
from demur.service.imports.regrouping import Regrouper, coalesced, hashes_of, merged
from demur.service.imports.spool import Spool
from demur.service.tasks import TaskChange, encode_data


class Staged:
    """A file's tasks and responses. The rows of one response are always in one batch."""

    def __init__(self, reading: Reading, scratch: IO[bytes]) -> None:
        self.tasks: Spool[list[TaskChange]] = Spool(scratch)
        self.batches: Spool[Batch] = Spool(scratch)
        self._tasks, self._workers, self._gold = _Distinct(), _Distinct(), _Distinct()
        self._content = _Content()
        self._first_workers: dict[str, None] = {}
        self._counts: Counter[str] = Counter()

        regrouper = Regrouper(scratch)
        for batch in coalesced(self._take(reading)):
            regrouper.add(batch)
        self.id_prefix = f"import:{self._content.digest()}:"
        """How the ids begin that are given to rows with neither a worker nor an id."""
        self.unnamed = 0
        """How many such rows there are."""
        for batch in regrouper.batches():
            self.batches.append(self._named(self._counted(batch)))
        self.input = self._input(reading.report)

    def _take(self, reading: Reading) -> Iterator[Batch]:
        for chunk in reading:
            if chunk.tasks:
                self.tasks.append(list(map(_change, chunk.tasks)))
            self._tasks.add([*chunk.batch.tasks, *(task.id for task in chunk.tasks)])
            self._gold.add(task.id for task in chunk.tasks if task.gold is not None)
            self._workers.add(filter(None, chunk.batch.workers))
            if len(self._first_workers) < MOST_COMPARED:
                self._first_workers |= dict.fromkeys(filter(None, chunk.batch.workers))
            self._content.add(chunk.batch)
            yield chunk.batch

    def _counted(self, rows: Batch) -> Batch:
        batch, answers = merged(rows)
        self._counts.update(
            responses=len(answers),
            answers=int(np.count_nonzero(answers >= 0)),
            skips=int(np.count_nonzero(answers == SKIP)),
            repeats=count_repeats(rows.answers, answers),
        )
        return batch

    def _named(self, batch: Batch) -> Batch:
        """Give ids to anonymous rows, so that the same file again replaces them."""
        if all(batch.workers):
            return batch
        ids = list(batch.ids)
        for row, worker in enumerate(batch.workers):
            if worker is None and ids[row] is None:
                self.unnamed += 1
                ids[row] = f"{self.id_prefix}{self.unnamed}"
        return replace(batch, ids=ids)

    def _input(self, report: Report) -> ReadReport:
        counts = self._counts
        return ReadReport(
            format=report.format,
            rows=report.rows,
            tasks=len(self._tasks),
            workers=len(self._workers),
            responses=counts["responses"],
            skips=counts["skips"],
            repeats=counts["repeats"],
            gold=len(self._gold),
            left_out=report.left_out,
            notes=(*report.notes, *plain_doubts(counts["answers"] > 0, self._first_workers)),
        )


def _change(task: TaskRow) -> TaskChange:
    change = TaskChange(id=task.id)
    if task.data is not None:
        change["data"] = encode_data(task.data, "data")
    if task.gold is not None:
        change["gold"] = task.gold
    return change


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
