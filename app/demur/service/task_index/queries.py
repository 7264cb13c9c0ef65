"""A project's progress, and its labels least sure first, read from the task index."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from demur.core.errors import Unavailable
from demur.core.fitting.labels import STATUSES
from demur.service.concurrency import wait_until
from demur.service.fits import freshness, refits
from demur.service.labels.blindness import hidden_tasks
from demur.service.labels.queries import sheets_now
from demur.service.labels.rows import Label, LabelFilter
from demur.service.paging import Page, bad_cursor, page_of
from demur.service.runtime import Runtime
from demur.service.task_index import update as index_update
from demur.store import projects, tasks
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.task_index import CERTAIN, UNLABELLED
from demur.store.task_index import changes, standings
from demur.store.task_index.changes import Checkpoint
from demur.store.task_index.standings import Criteria, SortKey
from demur.store.tasks import TaskKey


@dataclass(frozen=True)
class Progress:
    """Counts of tasks. Each is one of finished, open and gold."""

    tasks: int
    finished: int
    open: int
    gold: int
    no_answers: int
    ties: int
    mean_confidence: float | None
    """Over the labels that the crowd gave, which leaves out gold and reviews."""
    histogram: tuple[int, ...]
    """The same labels by confidence: under 0.1, under 0.2, and so on."""
    catching_up: bool
    """The counts are a little behind, while a job updates them."""
    reviewed: int = 0
    """Tasks that a review has settled. They are among the finished."""

    @property
    def labelled(self) -> int:
        """Tasks that the crowd labelled and nobody has settled, which an audit draws from."""
        return sum(self.histogram)


def progress(runtime: Runtime, project: Project) -> Progress:
    checkpoint, caught_up = _bring_up_to_date(runtime, project)
    totals = _visible_totals(runtime, project) if project.blind else checkpoint.totals
    labelled = totals["decided"] + totals["tie"]
    return Progress(
        tasks=totals["tasks"],
        finished=totals["finished"],
        open=totals["open"],
        gold=totals["gold"],
        no_answers=totals["no_answers"],
        ties=totals["tie"],
        mean_confidence=totals["confidence"] / CERTAIN / labelled if labelled else None,
        histogram=tuple(totals[f"tenth {tenth}"] for tenth in range(10)),
        catching_up=not caught_up,
        reviewed=totals["reviewed"],
    )


def page(
    runtime: Runtime, project: Project, wanted: LabelFilter, search: str, after: str, limit: int
) -> Page[Label]:
    """Labels, least sure first, and last the tasks that have none. `search` is part of an id."""
    criteria, start = _criteria(project, wanted, search), _parse_cursor(after)
    put_in_order(runtime, project)
    with runtime.db.read() as tx:
        found = standings.least_sure(tx, project.pk, criteria, start, limit + 1)
        keys = tasks.keys_named(tx, project.pk, [key.task for key in found[:limit]])
        labels = labels_of(runtime, tx, project, keys, wanted)
    sort_keys = page_of(found, limit, lambda p: f"{p.confidence} {p.task}")
    return Page([labels[key.task] for key in sort_keys.items if key.task in labels], sort_keys.next)


def put_in_order(runtime: Runtime, project: Project) -> None:
    """Bring the index near enough up to date for its order to be read."""
    if not _bring_up_to_date(runtime, project)[1]:
        _wait_for_every_task(runtime, project)


def labels_of(
    runtime: Runtime,
    tx: Transaction,
    project: Project,
    keys: Sequence[TaskKey],
    wanted: LabelFilter,
) -> dict[str, Label]:
    """Standings give only the order. The labels count every response, and must still match."""
    fitted = refits.load(runtime, tx, project.pk)
    if fitted is None:
        raise Unavailable(refits.BEING_FITTED)
    sheets = sheets_now(tx, project, fitted, keys)
    return {row["task"]: row for sheet in sheets for row in sheet.rows(sheet.matching(wanted))}


def is_found(search: str, label: Label) -> bool:
    """Whether `page` would list the label for this search."""
    # As bytes, because both databases ignore the case of A to Z alone.
    return bool(search.encode().lower() in label["task"].encode().lower())


def _bring_up_to_date(runtime: Runtime, project: Project) -> tuple[Checkpoint, bool]:
    """Returns the checkpoint, and whether the index is now up to date."""
    with refits.reading(runtime, project) as (tx, fitted):
        checkpoint = changes.checkpoint(tx, project.pk)
        changed = index_update.has_changes(tx, fitted.project, checkpoint)
        if not changed and not index_update.has_outdated(tx, fitted, checkpoint):
            return checkpoint, True
    done = False
    # A database that cannot be written can still be read, with the standings that it has.
    with suppress(Unavailable):
        if freshness.indexes_in_background(project):
            done = changed and index_update.step_and_commit(
                runtime, project.pk, redo_outdated=False
            )
            if not done:
                index_update.queue_job(runtime, project)
        else:
            while not done:
                done = index_update.step_and_commit(runtime, project.pk)
    with runtime.db.autocommit() as tx:
        return changes.checkpoint(tx, project.pk), done


def _visible_totals(runtime: Runtime, project: Project) -> Counter[str]:
    """Without the hidden tasks, or the change at each verdict would give a confidence away."""
    with runtime.db.read() as tx:
        hidden = tasks.find_pks(tx, project.pk, hidden_tasks(tx, project)).values()
        theirs = index_update.totals_of(standings.buckets_of_tasks(tx, hidden))
        return changes.checkpoint(tx, project.pk).totals - theirs


def _wait_for_every_task(runtime: Runtime, project: Project) -> None:
    """An order that is a little old will do, but not a list with tasks missing."""

    def has_every_task() -> bool:
        # A job that was just ending may have missed the latest tasks.
        index_update.queue_job(runtime, project)
        with runtime.db.autocommit() as tx:
            expected = min(project.tasks, projects.get(tx, project.pk).tasks)
            return changes.checkpoint(tx, project.pk).totals["tasks"] >= expected

    if not wait_until(has_every_task, freshness.FIRST_RESULT_WAIT_SECONDS):
        raise Unavailable("The project's labels are being put in order. Try again shortly.")


def _criteria(project: Project, wanted: LabelFilter, search: str) -> Criteria:
    if wanted.label is not None:
        project.scheme.class_position(wanted.label, "label")
    least, most = wanted.min_confidence, wanted.max_confidence
    highest = UNLABELLED if least is None else CERTAIN
    return Criteria(
        task=wanted.task,
        status=None if wanted.status is None else STATUSES.index(wanted.status),
        label=wanted.label,
        least=math.floor((least or 0) * CERTAIN),
        most=highest if most is None else math.ceil(most * CERTAIN),
        search=search,
        blind=project.blind,
    )


def _parse_cursor(cursor: str) -> SortKey | None:
    if not cursor:
        return None
    if not (match := re.fullmatch("([0-9]{1,7}) ([^\0]+)", cursor)):
        raise bad_cursor()
    return SortKey(int(match[1]), match[2])
