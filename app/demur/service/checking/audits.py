"""Drawing an audit, and reading what it proves. Its verdicts are ordinary reviews."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from demur.core import limits
from demur.core.arrays import IntArray
from demur.core.checking.audit import Audit, Population, Sample, assess_audit, expected_interval
from demur.core.checking.certificate import Threshold, certify
from demur.core.checking.choosing import auditable, draw_audit
from demur.core.data.responses import CANNOT_TELL
from demur.core.errors import Conflict, InvalidInput, NotFound
from demur.core.fitting.labels import DECIMALS, label_tasks
from demur.core.fitting.settings import FitSettings
from demur.service.checking import drift
from demur.service.fits import refits
from demur.service.fits.runs import keep_labels, packed_sheets
from demur.service.paging import Page, page_of
from demur.service.projects import check_same_scheme
from demur.service.runtime import Runtime
from demur.service.task_index import queries as task_index
from demur.store import projects, runs, tasks
from demur.store.checking import audits, parts, queue, reviews
from demur.store.checking.audits import StoredAudit
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tasks import TaskKey

_DELETED = 0  # For a task that was deleted during the draw. No real pk is 0.
# A judgement. Unchecked confidence runs high, and would promise too narrow an interval.
_MOST_ASSUMED_ACCURACY = 0.9


@dataclass(frozen=True)
class AuditReport:
    id: int
    run: int
    """It keeps the labels that the claims are about."""
    settings: FitSettings
    """Of that run."""
    created_at: datetime
    tasks: list[str]
    """In the order drawn."""
    result: Audit
    mean_confidence: float
    """Of the labels that it drew from. It is not for a reviewer's eyes while the audit is open."""


@dataclass(frozen=True)
class Precision:
    """What an audit of some size would tell."""

    size: int
    drawn_from: int
    accuracy: float
    """Assumed."""
    low: float
    high: float
    max_error: float
    can_certify: bool
    """Whether it could certify any labels at `max_error`, if it found no mistake."""


def start(runtime: Runtime, project: Project, size: int) -> AuditReport:
    """Fit the crowd, keep its labels as a run, and draw `size` of them.

    No lock is held during the fit. A review, gold or deletion that lands meanwhile counts as if
    it had come just after the draw, so the sample stays uniform over the run's labels.
    """
    limits.check_count(size, "size", 1, limits.AUDIT)
    with runtime.db.autocommit() as tx:
        _refuse_if_open(tx, project)
    found = refits.estimate(runtime, project.pk)
    labels = label_tasks(found.fit, found.responses)
    drawn, eligible = draw_audit(labels, size), auditable(labels)
    classes = len(found.project.scheme.classes)
    population = Population.of(labels.label[eligible], labels.confidence[eligible], classes)
    baseline, sheets = drift.baseline_of(found, labels, drawn), packed_sheets(found)
    packed: list[str | None] = [None] * size
    if labels.columns is not None:
        packed = [
            parts.pack(found.project.scheme, row) for row in labels.columns.label[drawn].tolist()
        ]
    with runtime.db.write(project.pk) as tx:
        check_same_scheme(found.project, projects.lock(tx, project.pk))
        _refuse_if_open(tx, project)
        run_pk = runs.insert(tx, project.pk, found.fit.settings, automatic=False)
        keep_labels(tx, run_pk, found, sheets)
        ids = [found.responses.task_ids[task] for task in drawn.tolist()]
        keys, verdicts = _as_they_stand(tx, found.project, ids)
        sample = Sample.of(labels, drawn, verdicts)
        pk = audits.insert(tx, project.pk, run_pk, population, baseline, keys, sample, packed)
        # These leases came from the queue, and would hold the audit up until they expired.
        queue.release(tx, [task.pk for task in keys])
    return get(runtime, found.project, pk)


def get(
    runtime: Runtime, project: Project, audit_pk: int, max_error: float = limits.DEFAULT_MAX_ERROR
) -> AuditReport:
    with runtime.db.read() as tx:
        return _report(tx, project, require(tx, project, audit_pk), max_error)


def page(
    runtime: Runtime,
    project: Project,
    before: int | None,
    limit: int,
    is_open: bool | None = None,
    max_error: float = limits.DEFAULT_MAX_ERROR,
) -> Page[AuditReport]:
    """Newest first."""
    limits.check_max_error(max_error)
    with runtime.db.read() as tx:
        found = page_of(
            audits.page(tx, project.pk, before, limit + 1, is_open), limit, lambda audit: audit.pk
        )
        return Page([_report(tx, project, audit, max_error) for audit in found.items], found.next)


def latest(runtime: Runtime, project: Project, is_open: bool | None = None) -> AuditReport | None:
    """The newest audit, or the newest of those that are open, or done."""
    return next(iter(page(runtime, project, None, 1, is_open).items), None)


def precision(
    runtime: Runtime,
    project: Project,
    size: int,
    max_error: float = limits.DEFAULT_MAX_ERROR,
    accuracy: float | None = None,
) -> Precision:
    """What an audit drawn now would report, if it found this accuracy or else a likely one."""
    limits.check_count(size, "size", 1, limits.AUDIT)
    limits.check_max_error(max_error)
    counts = task_index.progress(runtime, project)
    if counts.mean_confidence is None or size > counts.labelled:
        raise InvalidInput(
            f"size is {size:,}, but the crowd has labelled {counts.labelled:,} tasks that are not "
            "gold or reviewed.",
            field="size",
        )
    if accuracy is None:
        accuracy = min(round(counts.mean_confidence, 2), _MOST_ASSUMED_ACCURACY)
    low, high = (round(end, DECIMALS) for end in expected_interval(size, counts.labelled, accuracy))
    flawless = np.ones(size), np.zeros(size, dtype=bool)
    certified = certify([Threshold(0.0, counts.labelled)], *flawless, max_error)
    return Precision(size, counts.labelled, accuracy, low, high, max_error, certified is not None)


def require(tx: Transaction, project: Project, audit_pk: int) -> StoredAudit:
    audit = audits.find(tx, project.pk, audit_pk)
    if audit is None:
        raise NotFound(f"The project has no audit {audit_pk}.")
    return audit


def _refuse_if_open(tx: Transaction, project: Project) -> None:
    for audit in audits.page(tx, project.pk, None, 1, is_open=True):
        raise Conflict(f"Audit {audit.pk} is still open. Review its tasks before you draw another.")


def _as_they_stand(
    tx: Transaction, project: Project, ids: Sequence[str]
) -> tuple[list[TaskKey], IntArray]:
    """The drawn tasks, and the verdicts that they already have."""
    there = {task.id: task for task in tasks.keys_named(tx, project.pk, ids)}
    keys = [there.get(task_id, TaskKey(_DELETED, task_id, None)) for task_id in ids]
    verdicts = reviews.verdicts(tx, project, [task.pk for task in keys])
    verdicts[[task.pk == _DELETED for task in keys]] = CANNOT_TELL
    return keys, verdicts


def _report(tx: Transaction, project: Project, audit: StoredAudit, max_error: float) -> AuditReport:
    ids, sample = audits.sample(tx, audit.pk)
    result = assess_audit(project.scheme.classes, audit.population, sample, max_error)
    mean = audit.population.mean_confidence
    return AuditReport(audit.pk, audit.run_pk, audit.settings, audit.created_at, ids, result, mean)
