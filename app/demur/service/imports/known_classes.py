"""Gold and reviews from a `task,label` file, all or nothing."""

import io
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from demur.core import limits
from demur.core.errors import DemurError, TooLarge, listing, quote
from demur.core.ids import as_id
from demur.formats.answers.gold import ClassFinder, GoldRow, gold_by_task, gold_rows
from demur.formats.files.opening import open_content
from demur.formats.files.source import Source, unpack
from demur.formats.options import ReadOptions
from demur.service import tasks
from demur.service.checking import reviews
from demur.service.checking.reviews import NewReview
from demur.service.projects import check_same_scheme
from demur.service.runtime import Runtime
from demur.service.tasks import Counts, TaskChange
from demur.store import projects
from demur.store import tasks as stored
from demur.store.auth.keys import Key
from demur.store.projects import Project

# As much as a JSON request may hold, since all of it is read into memory.
MOST_BYTES = limits.JSON_BYTES


def import_gold(
    runtime: Runtime, project: Project, file: IO[bytes], name: str, options: ReadOptions
) -> Counts:
    """Make the file's tasks gold. A row without a label is passed over."""
    rows = _read(runtime, project, Source(name, file), options, keep_blank=False)
    with runtime.db.write(project.pk) as tx:
        check_same_scheme(project, projects.lock(tx, project.pk))
        there = stored.keys_named(tx, project.pk, rows)
        missing = rows.keys() - {task.id for task in there}
        # A mistyped id would make an empty gold task, and workers would be given it.
        for row in (row for row in rows.values() if row.task in missing):
            raise row.source.error(f"the project has no task {quote(row.task)}.", row.line)
        changes = [TaskChange(id=row.task, gold=row.label) for row in rows.values()]
        counts = tasks.write(tx, project.pk, changes)
    created = sum(task.gold is None for task in there)
    return Counts(created, counts.updated - created, counts.unchanged)


def import_reviews(
    runtime: Runtime, project: Project, key: Key, file: IO[bytes], name: str, options: ReadOptions
) -> Counts:
    """Store the file's verdicts. A row without a label is "cannot tell"."""
    rows = _read(runtime, project, Source(name, file), options, keep_blank=True).values()
    given = [NewReview(row.task, row.label or None, row.note, _prefix(row)) for row in rows]
    with _without_field():
        return reviews.put(runtime, project, key, given)


def _read(
    runtime: Runtime, project: Project, upload: Source, options: ReadOptions, keep_blank: bool
) -> dict[str, GoldRow]:
    """A row for each task, with its id and its class spelt as the project has them."""
    with ExitStack() as stack:
        sources = unpack(upload.file, upload.name, stack)
        if sum(source.file.seek(0, io.SEEK_END) for source in sources) > MOST_BYTES:
            raise TooLarge(f"{upload.place()}: it is over {MOST_BYTES:,} bytes. Split it.")
        rows = [row for s in sources for row in gold_rows(open_content(s, options), keep_blank)]
    # A sheet that nobody has filled in must not pass for a "cannot tell" on every task.
    if not any(row.label for row in rows):
        raise upload.error("it has no row with a task and a label.")
    finder, classes = ClassFinder(project.scheme, options), project.scheme.classes
    for at, row in enumerate(rows):
        with _without_field():
            as_id(row.task if row.task.strip() else "", f"{_prefix(row)}the task")
        if not row.label:
            continue
        if (position := finder.find(row.label)) is None:
            message = f"{quote(row.label)} is not a class. Use one of {listing(classes)}."
            raise row.source.error(message, row.line)
        rows[at] = row._replace(label=classes[position])
    spaced = {row.task for row in rows if row.task != row.task.strip()}
    with runtime.db.autocommit() as tx:
        as_written = stored.find_pks(tx, project.pk, spaced)
    return {task: row._replace(task=task) for task, row in gold_by_task(rows, as_written).items()}


def _prefix(row: GoldRow) -> str:
    return f"{row.source.place(row.line)}: "


@contextmanager
def _without_field() -> Iterator[None]:
    """A file has lines, which the message names, and no fields."""
    try:
        yield
    except DemurError as error:
        error.field = None
        raise
