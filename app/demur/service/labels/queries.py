"""Reading labels: as they are now, or as a run left them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from demur.core.data.scheme import Scheme
from demur.core.errors import Conflict, NotFound, quote
from demur.core.fitting.sheet import Sheet, sheets_of
from demur.service.fits import refits
from demur.service.fits.refits import FittedProject
from demur.service.fits.runs import require as require_run
from demur.service.labels.blindness import hidden_tasks, refuse_if_hidden
from demur.service.labels.rows import Label, LabelFilter, RunSheet
from demur.service.paging import Page, page_of
from demur.service.projects import check_same_scheme
from demur.service.runtime import Runtime
from demur.store import projects, runs, snapshots, tasks
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tasks import TaskKey

# Round numbers. The first bounds memory. After the second, a filtered page stops looking and gives
# a cursor to go on from.
_TASKS_AT_ONCE = 5_000
_TASKS_SEARCHED = 100_000


@dataclass(frozen=True)
class LabelQuery:
    project: Project
    wanted: LabelFilter
    run: int | None = None
    """The run whose stored labels to read. None reads the labels as they are now."""
    after: str = ""


def current(runtime: Runtime, project: Project, task_id: str) -> Label:
    """The task's label, counting every response received so far."""
    found = page(runtime, LabelQuery(project, LabelFilter(task=task_id)), limit=1).items
    if not found:
        with runtime.db.autocommit() as tx:
            refuse_if_hidden(tx, project, task_id)
        raise NotFound(f"The project has no task {quote(task_id)}.", field="task")
    return found[0]


def page(runtime: Runtime, query: LabelQuery, limit: int) -> Page[Label]:
    """Labels in order of task id."""
    found: list[Label] = []
    searched = 0
    for part in _sheets(runtime, query, first_count=limit + 1):
        found += part.rows(part.matching(query.wanted, query.after)[: limit + 1 - len(found)])
        searched += len(part.sheet.task_ids)
        if len(found) > limit:
            break
        if searched >= _TASKS_SEARCHED:
            return Page(found, part.sheet.task_ids[-1])
    return page_of(found, limit, lambda label: label["task"])


def stream(runtime: Runtime, query: LabelQuery, evidence: bool) -> Iterator[list[Label]]:
    """Every label, all from one fit, a part at a time. No connection is held between parts."""
    for part in _sheets(runtime, query, _TASKS_AT_ONCE):
        yield part.rows(part.matching(query.wanted, query.after), evidence)


def scheme_of(runtime: Runtime, query: LabelQuery) -> Scheme:
    """The scheme of the labels. A run keeps the one that it was made under."""
    if query.run is None:
        return query.project.scheme
    with runtime.db.read() as tx:
        run = require_run(tx, query.project, query.run)
        return runs.scheme_of(tx, run.pk) or query.project.scheme


def sheets_now(
    tx: Transaction, project: Project, fitted: FittedProject, keys: Sequence[TaskKey]
) -> list[RunSheet]:
    """These tasks, in this order, labelled from their responses in the snapshot.

    `project` is as the reader opened it, which says what they may not see.
    """
    fit, hidden = fitted.fit, hidden_tasks(tx, project)
    sheets = sheets_of(fit, snapshots.of_tasks(tx, fitted.project, keys)) if keys else ()
    return [
        RunSheet(s, fit.scheme, fit.settings.method, fitted.version.run_pk, hidden) for s in sheets
    ]


def _sheets(runtime: Runtime, query: LabelQuery, first_count: int) -> Iterator[RunSheet]:
    if query.run is None:
        return _live_sheets(runtime, query, first_count)
    return _stored_sheets(runtime, query, query.run)


def _live_sheets(runtime: Runtime, query: LabelQuery, count: int) -> Iterator[RunSheet]:
    project, only = query.project, query.wanted.task
    with refits.reading(runtime, project, whole=only is None and not query.after) as (tx, fitted):
        if only is None:
            keys = tasks.keys_after(tx, project.pk, query.after, count)
        else:
            keys = tasks.keys_named(tx, project.pk, [only])
        sheets = sheets_now(tx, project, fitted, keys)
    yield from sheets
    while only is None and len(keys) == count:
        count = _TASKS_AT_ONCE
        with runtime.db.read() as tx:
            check_same_scheme(fitted.project, projects.get(tx, project.pk))
            keys = tasks.keys_after(tx, project.pk, keys[-1].id, count)
            sheets = sheets_now(tx, project, fitted, keys)
        yield from sheets


def _stored_sheets(runtime: Runtime, query: LabelQuery, run_pk: int) -> Iterator[RunSheet]:
    with runtime.db.read() as tx:
        run, scheme = require_run(tx, query.project, run_pk), runs.scheme_of(tx, run_pk)
    if run.automatic:
        raise Conflict("An automatic fit keeps no labels. Start a run, or read the project's own.")
    if scheme is None:
        raise Conflict(f"The run has no labels, because its status is {run.status}.")

    only, after = query.wanted.task, query.after
    while True:
        with runtime.db.read() as tx:
            # A run deleted halfway must not look like one that has ended.
            require_run(tx, query.project, run_pk)
            packed = runs.sheet_from(tx, run_pk, only or after, inclusive=only is not None)
            hidden = hidden_tasks(tx, query.project)
        if packed is None:
            return
        sheet = Sheet.from_bytes(packed)
        yield RunSheet(sheet, scheme, run.settings.method, run_pk, hidden)
        if only is not None:
            return
        after = sheet.task_ids[-1]
