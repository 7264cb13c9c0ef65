"""Recognising responses that an import's ids would otherwise double or displace."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.batch import Batch
from demur.service.ingest import Writer
from demur.service.regrouping import hashes_of
from demur.service.staging import Staged
from demur.store import imports, responses


def is_own_export(writer: Writer, staged: Staged) -> bool:
    """Whether the project holds every one of the file's rows that has no worker and no id.

    Such rows can only be told by their content. One that matches may be another person's vote,
    but all of them matching, in Demur's own format, means that the file came from here.
    """
    if not (staged.unnamed and staged.input.format == "demur" and writer.project.responses):
        return False
    held = np.sort(np.concatenate([hashes_of([]), *_held(writer)]))
    rows = [_contents(batch.rows(unnamed_in(staged, batch))) for batch in staged.batches]
    sent, needed = np.unique(np.concatenate(rows), return_counts=True)
    return bool((held.searchsorted(sent, "right") - held.searchsorted(sent) >= needed).all())


def unnamed_in(staged: Staged, batch: Batch) -> BoolArray:
    return np.array([bool(id and id.startswith(staged.id_prefix)) for id in batch.ids], dtype=bool)


def moved_ids(writer: Writer, batch: Batch) -> int:
    """How many rows take an id from another task, as happens when two sources count from 1."""
    named = [(id, task) for id, task in zip(batch.ids, batch.tasks, strict=True) if id]
    task_of = imports.tasks_of_ids(writer.tx, writer.project.pk, {id for id, _ in named})
    return sum(task_of.setdefault(id, task) != task for id, task in named)


def _held(writer: Writer) -> Iterator[IntArray]:
    after = 0
    while rows := responses.page(writer.tx, writer.project.pk, after, 20_000):
        unnamed = (row for row in rows if row.worker is None and row.id is None)
        yield hashes_of([(row.task, row.at, row.answers) for row in unnamed])
        after = rows[-1].revision


def _contents(batch: Batch) -> IntArray:
    answers = responses.pack_answers(batch.answers)
    return hashes_of(list(zip(batch.tasks, batch.times, answers, strict=True)))
