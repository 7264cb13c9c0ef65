"""Importing a file into a project, all or nothing. `import_jobs` does it in the background."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from os import PathLike
from typing import IO, Any

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.batch import Batch
from demur.core.data.scheme import NOT_ASKED, Scheme
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.pipeline.loading import ReadReport
from demur.formats.pipeline.reading import Reading
from demur.service import tasks
from demur.service.imports.regrouping import hashes_of, places_of
from demur.service.imports.spool import scratch_file
from demur.service.imports.staging import Staged
from demur.service.projects import check_same_scheme
from demur.service.responses.writer import CREATED, DELETED, UPDATED, Writer
from demur.service.runtime import Runtime
from demur.store import imports, responses
from demur.store.engine.database import Transaction
from demur.store.projects import Project, advancing_once

File = str | PathLike[str] | IO[bytes]
"""A path, or a seekable binary file, which is left open."""

SAMPLE_ROWS = 8
WAS_DELETED = "its id is that of a response that was deleted"

_MAY_DOUBLE = (
    "Rows with neither a worker nor an id are recognised only when the whole file comes again. "
    "Any that also came in another file now count twice."
)


@dataclass(frozen=True)
class Imported(ReadReport):
    """What was read, and what became of each of its responses."""

    created: int
    updated: int
    unchanged: int


@dataclass(frozen=True)
class Preview:
    scheme: Scheme
    """Worked out from the file. `projects.create` takes its `spec()`."""
    report: ReadReport
    sample: list[dict[str, Any]]
    """The first few responses: `task`, `worker`, and `answers` by microtask."""


class _Rehearsed(Exception):
    """Rolls a dry run back."""


def preview(path: File, name: str, options: ReadOptions) -> Preview:
    """What a project made from this file would hold."""
    with _staged(path, name, options, None) as (scheme, staged):
        return Preview(scheme, staged.input, list(_sample(scheme, next(iter(staged.batches)))))


def import_file(
    runtime: Runtime,
    project: Project,
    path: File,
    name: str,
    options: ReadOptions,
    dry_run: bool = False,
    then: Callable[[Transaction, Imported], None] | None = None,
) -> Imported:
    """Store the file's tasks and responses. `then` may add to the same transaction."""
    with (
        _staged(path, name, options, project.scheme) as (_, staged),
        suppress(_Rehearsed),
        runtime.db.write() as tx,
    ):
        writer = Writer.locking(tx, project.pk)
        check_same_scheme(project, writer.project)
        with advancing_once(tx, project.pk):
            imported = _write(writer, staged)
        if dry_run:
            raise _Rehearsed
        if then:
            then(tx, imported)
    return imported


@contextmanager
def _staged(
    path: File, name: str, options: ReadOptions, scheme: Scheme | None
) -> Iterator[tuple[Scheme, Staged]]:
    opened = open(path, "rb") if isinstance(path, str | PathLike) else nullcontext(path)  # noqa: SIM115
    with opened as file, scratch_file() as scratch:
        with Reading(file, name, options, scheme) as reading:
            staged = Staged(reading, scratch)
        yield reading.scheme, staged


def _write(writer: Writer, staged: Staged) -> Imported:
    is_own = is_own_export(writer, staged)
    for changes in staged.tasks:
        tasks.write(writer.tx, writer.project.pk, changes)
    counts, moved = np.zeros(DELETED + 1, dtype=np.int64), 0
    for whole in staged.batches:
        if batch := whole.rows(~unnamed_in(staged, whole)) if is_own else whole:
            moved += moved_ids(writer, batch)
            counts += np.bincount(_by_response(batch, writer.write(batch)), minlength=len(counts))

    notes = [_shared_ids(moved)] if moved else []
    if staged.unnamed and counts[CREATED] and writer.project.responses and not is_own:
        notes.append(_MAY_DOUBLE)
    return _report(staged.input, counts, notes)


def _shared_ids(rows: int) -> str:
    return (
        f"Rows that have the id of a response to another task: {rows:,}. Of each pair, only the "
        "later stands. If each file is one person's, pass " + flag("worker_from_file", True) + "."
    )


def _report(read: ReadReport, counts: IntArray, notes: list[str]) -> Imported:
    created, updated, deleted = counts[[CREATED, UPDATED, DELETED]].tolist()
    read = replace(
        read,
        responses=max(read.responses - deleted, 0),
        left_out=read.left_out | ({WAS_DELETED: deleted} if deleted else {}),
        notes=(*read.notes, *notes),
    )
    unchanged = max(read.responses - created - updated, 0)
    return Imported(**vars(read), created=created, updated=updated, unchanged=unchanged)


def _by_response(batch: Batch, outcomes: IntArray) -> IntArray:
    """The most that became of any row of each response. CREATED is the lowest number."""
    places, response = np.unique(places_of(batch), return_inverse=True)
    most = np.full(len(places), DELETED)
    np.minimum.at(most, response, outcomes)
    return most


def _sample(scheme: Scheme, batch: Batch) -> Iterator[dict[str, Any]]:
    for row, codes in enumerate(batch.answers[:SAMPLE_ROWS].tolist()):
        asked = zip(scheme.microtasks, codes, strict=True)
        answers = {m.id: m.decode(code) for m, code in asked if code != NOT_ASKED}
        yield {"task": batch.tasks[row], "worker": batch.workers[row], "answers": answers}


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
