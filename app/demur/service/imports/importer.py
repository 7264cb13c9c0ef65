"""Importing a file into a project, all or nothing. `job` does it in the background."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.batch import Batch
from demur.core.data.scheme import Scheme
from demur.formats.files.source import unpack
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.pipeline.report import ReadReport
from demur.formats.readings.inputs import Files
from demur.formats.readings.inspection import Columns, Inspection, columns_in, first_responses
from demur.service import tasks
from demur.service.concurrency import sharing_python
from demur.service.imports.regrouping import response_keys
from demur.service.imports.staging import File, Staged, opened, stage
from demur.service.projects import check_same_scheme
from demur.service.responses.merge import CREATED, DELETED, UPDATED
from demur.service.responses.writer import Writer
from demur.service.runtime import Runtime
from demur.store import responses
from demur.store.engine.database import Transaction
from demur.store.projects import Project, deferring_counters
from demur.store.responses import ANY_WEBHOOK

WAS_DELETED = "its id is that of a response that was deleted"
_TAKEN_AS_NEW = (
    "Rows with neither a worker nor an id, taken as new votes: {:,}. If some of them came in an "
    "earlier file that has since been edited, those now count twice."
)
_TAKEN_AS_REPEATS = (
    "Rows with neither a worker nor an id, taken as repeats of stored ones: {:,}. If they are "
    "other people's votes, give each row a worker or a time, and import the file again."
)


@dataclass(frozen=True)
class Imported(ReadReport):
    """What was read, and what became of each of its responses."""

    created: int
    updated: int
    unchanged: int


class _DryRun(Exception):
    """Rolls a dry run back."""


def preview(path: File, name: str, options: ReadOptions) -> Inspection:
    """What a project made from this file would hold. `projects.create` takes `scheme.spec()`."""
    with sharing_python(), stage(path, name, options, None) as staged:
        return _inspection(staged, staged.report, columns(path, name, options, None, staged))


def preview_into(
    runtime: Runtime, project: Project, path: File, name: str, options: ReadOptions
) -> Inspection:
    """The same for a project that exists. Its report is a dry run's."""
    with sharing_python(), stage(path, name, options, project.scheme) as staged:
        report = _store(runtime, project, staged, dry_run=True)
        return _inspection(staged, report, columns(path, name, options, project.scheme, staged))


def columns(
    path: File, name: str, options: ReadOptions, scheme: Scheme | None, staged: Staged | None = None
) -> Columns | None:
    """The file's columns, even if it cannot be staged."""
    with opened(path) as file, ExitStack() as stack:
        inputs = Files(lambda: unpack(file, name, stack))
        return columns_in(inputs, options, scheme, staged.reading if staged else None)


def import_file(
    runtime: Runtime,
    project: Project,
    path: File,
    name: str,
    options: ReadOptions,
    dry_run: bool = False,
    then: Callable[[Transaction, Imported], None] | None = None,
) -> Imported:
    """Store the file's tasks and responses, and report what became of them.

    Errors call the file by `name`. A dry run gives the same report, and stores nothing.
    Otherwise `then` may add to the same transaction.
    """
    with sharing_python(), stage(path, name, options, project.scheme) as staged:
        return _store(runtime, project, staged, dry_run, then)


def _store(
    runtime: Runtime,
    project: Project,
    staged: Staged,
    dry_run: bool,
    then: Callable[[Transaction, Imported], None] | None = None,
) -> Imported:
    with suppress(_DryRun), runtime.db.write(project.pk) as tx:
        writer = Writer.locking(tx, project.pk)
        writer.is_import = True
        check_same_scheme(project, writer.project)
        with deferring_counters(tx, project.pk):
            imported = _write(writer, staged)
        if dry_run:
            raise _DryRun
        if then:
            then(tx, imported)
    return imported


def _write(writer: Writer, staged: Staged) -> Imported:
    tx, project_pk, format = writer.tx, writer.project.pk, staged.report.format
    known = staged.anonymous.recognise(tx, project_pk, is_export=format == "demur")
    # An export that fills a webhook's gaps holds annotations that the webhook goes on to follow.
    if format.startswith("label-studio") and responses.any_from_webhook(tx, project_pk):
        writer.webhook = ANY_WEBHOOK
    for changes in staged.tasks:
        tasks.write(tx, project_pk, changes)
    counts, moved, seen = np.zeros(DELETED + 1, dtype=np.int64), 0, 0
    is_new = ~(known.stored | known.deleted)
    for whole, anonymous in staged.batches:
        keep = np.ones(len(whole), dtype=bool)
        keep[anonymous] = is_new[seen : seen + len(anonymous)]
        seen += len(anonymous)
        if batch := whole if keep.all() else whole.rows(keep):
            moved += _moved_ids(writer, batch)
            counts += np.bincount(_by_response(batch, writer.write(batch)), minlength=len(counts))
    counts[DELETED] += np.count_nonzero(known.deleted & ~known.stored)

    notes = [_moved_ids_note(moved)] if moved else []
    if known.stored.any():
        notes.append(_TAKEN_AS_REPEATS.format(np.count_nonzero(known.stored)))
    elif is_new.any() and counts[CREATED] and writer.project.responses:
        notes.append(_TAKEN_AS_NEW.format(np.count_nonzero(is_new)))
    return _report(staged.report, counts, notes)


def _moved_ids_note(rows: int) -> str:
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
    """A response is created if any of its rows was, else updated if any was, else unchanged."""
    keys, response = np.unique(response_keys(batch), return_inverse=True)
    best = np.full(len(keys), DELETED)
    np.minimum.at(best, response, outcomes)
    return best


def _inspection(staged: Staged, report: ReadReport, columns: Columns | None) -> Inspection:
    batch, _ = next(iter(staged.batches))
    sample = first_responses(staged.scheme, batch.tasks, batch.workers, batch.answers)
    return Inspection(staged.scheme, report, sample, columns)


def _moved_ids(writer: Writer, batch: Batch) -> int:
    """How many rows take an id from another task, as happens when two sources count from 1."""
    named = [(id, task) for id, task in zip(batch.ids, batch.tasks, strict=True) if id]
    task_of = responses.tasks_of_ids(writer.tx, writer.project.pk, {id for id, _ in named})
    return sum(task_of.setdefault(id, task) != task for id, task in named)
