"""A project's progress, and its labels least sure first, read from the task index."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from demur.core.errors import Unavailable
from demur.core.fitting.labels import STATUSES
from demur.service.concurrency import wait_until
from demur.service.fits import freshness, refits
from demur.service.labels.blindness import hidden_tasks
from demur.service.labels.queries import LabelQuery, sheets_now, stream
from demur.service.labels.rows import Label, LabelFilter, check_label
from demur.service.paging import Page
from demur.service.runtime import Runtime
from demur.service.task_index import cursors
from demur.service.task_index import update as index_update
from demur.store import projects, tasks
from demur.store.engine import waiting
from demur.store.projects import Project
from demur.store.tables.task_index import CERTAIN, UNLABELLED
from demur.store.task_index import changes, standings
from demur.store.task_index.changes import Checkpoint
from demur.store.task_index.standings import Criteria, SortKey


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
    """Over the labels that the crowd gave in full, which leaves out gold and reviews."""
    histogram: tuple[int, ...]
    """The same labels by confidence: under 0.1, under 0.2, and so on."""
    catching_up: bool
    """The counts are a little behind, while a job updates them."""
    reviewed: int = 0
    """Tasks that a review has settled. They are among the finished."""
    partial: int = 0
    """Tasks with a part that nobody has answered. Only `max_responses` finishes them."""
    predicted: int = 0
    """Tasks with a prediction and no answer. The same goes for them."""

    @property
    def labelled(self) -> int:
        """What an audit draws from: tasks that the crowd labelled in full, and nobody settled."""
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
        partial=totals["partial"],
        predicted=totals["predicted"],
    )


def page(
    runtime: Runtime,
    project: Project,
    wanted: LabelFilter,
    search: str,
    after: str,
    limit: int,
    whole: bool = False,
) -> Page[Label]:
    """Labels, least sure first, and last the tasks that have none. `search` is part of an id.

    `whole` is as in `freshness.is_due`.
    """
    criteria = _criteria(project, wanted, search)

    def order(start: SortKey | None, count: int | None) -> list[str]:
        if not _bring_up_to_date(runtime, project, whole and not after)[1]:
            if not freshness.indexes_in_background(project):
                return _without_index(runtime, LabelQuery(project, wanted), search, start)[:count]
            _wait_for_every_task(runtime, project)
        with runtime.db.read() as tx:
            return [
                key.task for key in standings.least_sure(tx, project.pk, criteria, start, count)
            ]

    ids = cursors.page_of_ids(runtime, project.pk, order, after, limit)
    labels = labels_of(runtime, project, ids.items, wanted)
    return Page([labels[task] for task in ids.items if task in labels], ids.next)


def put_in_order(runtime: Runtime, project: Project) -> None:
    """Bring the index near enough up to date for its order to be read."""
    if not _bring_up_to_date(runtime, project)[1]:
        _wait_for_every_task(runtime, project)


def labels_of(
    runtime: Runtime, project: Project, task_ids: Sequence[str], wanted: LabelFilter
) -> dict[str, Label]:
    """Standings give only the order. The labels count every response, and must still match."""
    with refits.reading(runtime, project) as (tx, fitted):
        sheets = sheets_now(tx, project, fitted, tasks.keys_named(tx, project.pk, task_ids))
    return {row["task"]: row for sheet in sheets for row in sheet.rows(sheet.matching(wanted))}


def is_found(search: str, label: Label) -> bool:
    """Whether `page` would list the label for this search."""
    # As bytes, because both databases ignore the case of A to Z alone.
    return bool(search.encode().lower() in label["task"].encode().lower())


def _bring_up_to_date(
    runtime: Runtime, project: Project, whole: bool = False
) -> tuple[Checkpoint, bool]:
    """Returns the checkpoint, and whether the index is now up to date."""
    with refits.reading(runtime, project, whole) as (tx, fitted):
        checkpoint = changes.checkpoint(tx, project.pk)
        if fitted.version.run_pk == refits.UNSTORED:
            return checkpoint, False
        changed = index_update.has_changes(tx, fitted.project, checkpoint)
        if not changed and not index_update.has_outdated(tx, fitted, checkpoint):
            return checkpoint, True
    done, is_large = False, freshness.indexes_in_background(project)
    # A database that cannot be written can still be read, with the standings that it has.
    with waiting.briefly(), suppress(Unavailable):
        if is_large:
            done = changed and index_update.step_and_commit(
                runtime, project.pk, redo_outdated=False
            )
        else:
            while not done:
                done = index_update.step_and_commit(runtime, project.pk)
    if is_large and not done:
        index_update.queue_job(runtime, project)
    with runtime.db.autocommit() as tx:
        return changes.checkpoint(tx, project.pk), done


def _without_index(
    runtime: Runtime, query: LabelQuery, search: str, start: SortKey | None
) -> list[str]:
    """The same order, from labelling every task."""
    keys = (
        SortKey(
            UNLABELLED if row["label"] is None else round(row["confidence"] * CERTAIN), row["task"]
        )
        for part in stream(runtime, query, evidence=False)
        for row in part
        if is_found(search, row)
    )
    return [key.task for key in sorted(keys) if start is None or key > start]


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

    if not wait_until(has_every_task, freshness.first_result_wait()):
        raise Unavailable("The project's labels are being put in order. Try again shortly.")


def _criteria(project: Project, wanted: LabelFilter, search: str) -> Criteria:
    if wanted.label is not None:
        check_label(project.scheme, wanted.label)
    least, most = wanted.min_confidence, wanted.max_confidence
    highest = UNLABELLED if least is None else CERTAIN
    return Criteria(
        task=wanted.task,
        status=None if wanted.status is None else STATUSES.index(wanted.status),
        label=standings.label_key(wanted.label),
        least=math.floor((least or 0) * CERTAIN),
        most=highest if most is None else math.ceil(most * CERTAIN),
        search=search,
        blind=project.blind,
    )
