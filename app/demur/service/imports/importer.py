"""Importing a file into a project, all or nothing. `job` does it in the background."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.batch import Batch
from demur.core.data.scheme import NOT_ASKED, Scheme
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.pipeline.report import ReadReport
from demur.service import tasks
from demur.service.imports.regrouping import hashes_of, response_keys
from demur.service.imports.staging import File, Staged, stage
from demur.service.projects import check_same_scheme
from demur.service.responses.writer import CREATED, DELETED, UPDATED, Writer
from demur.service.runtime import Runtime
from demur.store import imports, responses
from demur.store.engine.database import Transaction
from demur.store.projects import Project, deferring_counters

# Round numbers: the responses that a preview shows, and those read from the database at a time.
SAMPLE_ROWS = 8
_PAGE_ROWS = 20_000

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


class _DryRun(Exception):
    """Rolls a dry run back."""


def preview(path: File, name: str, options: ReadOptions) -> Preview:
    """What a project made from this file would hold."""
    with stage(path, name, options, None) as staged:
        sample = _sample(staged.scheme, next(iter(staged.batches)))
        return Preview(staged.scheme, staged.report, list(sample))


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
    with (
        stage(path, name, options, project.scheme) as staged,
        suppress(_DryRun),
        runtime.db.write(project.pk) as tx,
    ):
        writer = Writer.locking(tx, project.pk)
        check_same_scheme(project, writer.project)
        with deferring_counters(tx, project.pk):
            imported = _write(writer, staged)
        if dry_run:
            raise _DryRun
        if then:
            then(tx, imported)
    return imported


def _write(writer: Writer, staged: Staged) -> Imported:
    is_own = _is_own_export(writer, staged)
    for changes in staged.tasks:
        tasks.write(writer.tx, writer.project.pk, changes)
    counts, moved = np.zeros(DELETED + 1, dtype=np.int64), 0
    for whole in staged.batches:
        if batch := whole.rows(~staged.has_given_id(whole)) if is_own else whole:
            moved += _moved_ids(writer, batch)
            counts += np.bincount(_by_response(batch, writer.write(batch)), minlength=len(counts))

    notes = [_moved_ids_note(moved)] if moved else []
    if staged.given_ids and counts[CREATED] and writer.project.responses and not is_own:
        notes.append(_MAY_DOUBLE)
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


def _sample(scheme: Scheme, batch: Batch) -> Iterator[dict[str, Any]]:
    for row, codes in enumerate(batch.answers[:SAMPLE_ROWS].tolist()):
        asked = zip(scheme.microtasks, codes, strict=True)
        answers = {m.id: m.decode(code) for m, code in asked if code != NOT_ASKED}
        yield {"task": batch.tasks[row], "worker": batch.workers[row], "answers": answers}


def _is_own_export(writer: Writer, staged: Staged) -> bool:
    """Whether the project holds every one of the file's rows that has no worker and no id.

    Such rows can only be told by their content. One that matches may be another person's vote,
    but all of them matching, in Demur's own format, means that the file came from here.
    """
    if not (staged.given_ids and staged.report.format == "demur" and writer.project.responses):
        return False
    stored = np.sort(np.concatenate([hashes_of([]), *_stored_contents(writer)]))
    rows = [_contents(batch.rows(staged.has_given_id(batch))) for batch in staged.batches]
    sent, needed = np.unique(np.concatenate(rows), return_counts=True)
    return bool((stored.searchsorted(sent, "right") - stored.searchsorted(sent) >= needed).all())


def _moved_ids(writer: Writer, batch: Batch) -> int:
    """How many rows take an id from another task, as happens when two sources count from 1."""
    named = [(id, task) for id, task in zip(batch.ids, batch.tasks, strict=True) if id]
    task_of = imports.tasks_of_ids(writer.tx, writer.project.pk, {id for id, _ in named})
    return sum(task_of.setdefault(id, task) != task for id, task in named)


def _stored_contents(writer: Writer) -> Iterator[IntArray]:
    after = 0
    while rows := responses.page(writer.tx, writer.project.pk, after, _PAGE_ROWS):
        anonymous = (row for row in rows if row.worker is None and row.id is None)
        yield hashes_of([(row.task, row.at, row.answers) for row in anonymous])
        after = rows[-1].revision


def _contents(batch: Batch) -> IntArray:
    answers = responses.pack_answers(batch.answers)
    return hashes_of(list(zip(batch.tasks, batch.times, answers, strict=True)))
