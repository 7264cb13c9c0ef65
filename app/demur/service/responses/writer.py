"""Writing responses into a locked project: the one path for requests, webhooks and imports."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from demur.core import limits
from demur.core.arrays import BoolArray, IntArray
from demur.core.data.batch import Batch
from demur.core.errors import TooLarge, quote
from demur.service.responses.merge import (
    CREATED,
    DELETED,
    UNCHANGED,
    Merger,
    TooManyIds,
    are_all_stored,
)
from demur.service.tasks import Counts
from demur.store import deleted_ids, projects, responses, tasks, workers
from demur.store.deleted_ids import Deletion
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.responses import ANY_WEBHOOK, Layer
from demur.store.tables.base import now

_SENT = Layer._fields.index("sent")


def counts_of(outcomes: IntArray) -> Counts:
    created, updated, unchanged, deleted = np.bincount(outcomes, minlength=4).tolist()
    return Counts(created, updated, unchanged + deleted)


@dataclass
class Writer:
    """Writes any number of batches in one transaction, which holds the project's lock."""

    tx: Transaction
    project: Project
    revision: int
    webhook: str | None = None
    """Whose rows these are: see the column `responses.webhook`."""
    is_import: bool = False

    @classmethod
    def locking(cls, tx: Transaction, project_pk: int) -> Writer:
        project = projects.lock(tx, project_pk)
        return cls(tx, project, project.revision)

    def write(self, batch: Batch, requests: IntArray | None = None) -> IntArray:
        """Store the batch, and return the outcome of each row.

        If it joins several requests, `requests` numbers each row's. TooLarge may come after the
        first write, so it must end the transaction.
        """
        requests = np.zeros(len(batch), dtype=int) if requests is None else requests
        deleted = deleted_ids.find(self.tx, self.project, _named(batch.ids))
        if not deleted:
            return self._write(batch, requests)
        rows = zip(batch.ids, batch.tasks, strict=True)
        keep = np.array([id not in deleted or self._may_reuse(deleted[id], t) for id, t in rows])
        outcomes = np.full(len(batch), DELETED)
        outcomes[keep] = self._write(batch.rows(keep), requests[keep])
        return outcomes

    def delete(self, ids: Collection[str]) -> int:
        """Delete these ids for good, even those yet to arrive. Returns how many were there."""
        named = responses.layers_with_ids(self.tx, self.project.pk, ids)
        deleted_ids.remember(self.tx, self.project.pk, set(ids), self.webhook or None)
        merger = Merger(self._stored(named, set()))
        for response_id in ids:
            merger.remove(response_id)
        self._flush(merger, [[] for _ in Layer._fields], set())
        return len(named)

    def _may_reuse(self, deletion: Deletion, task: str) -> bool:
        is_for_us = deletion.webhook is None or self.webhook in (deletion.webhook, ANY_WEBHOOK)
        return not is_for_us and deletion.task != task

    def _write(self, batch: Batch, requests: IntArray) -> IntArray:
        tx, project_pk, size = self.tx, self.project.pk, len(batch)
        task_pks, new_tasks = tasks.ensure(tx, project_pk, batch.tasks)
        worker_pks, new_workers = workers.ensure(tx, project_pk, batch.workers)
        task = [task_pks[name] for name in batch.tasks]
        worker = [None if name is None else worker_pks[name] for name in batch.workers]
        sent = responses.pack_answers(batch.answers)
        columns: list[Sequence[Any]]
        columns = [
            task,
            worker,
            batch.ids,
            batch.times,
            [now()] * size,
            sent,
            [self.webhook] * size,
        ]

        keys = list(zip(task, worker, strict=True))
        maybe_stored = {
            (t, w) for t, w in keys if w and t not in new_tasks and w not in new_workers
        }
        named = responses.layers_with_ids(tx, project_pk, _named(batch.ids))
        stored = self._stored(named, maybe_stored)
        if self.is_import and self.project.scheme_revision and self.project.scheme.per_microtask:
            # A file that comes again does not answer the tick boxes that were added since.
            again = responses.pack_as_reread(self.project.scheme, [s.sent for s in stored.values()])
            was = {(*s[:3], new): s.sent for s, new in zip(stored.values(), again, strict=True)}
            sent[:] = [was.get(r, r[-1]) for r in zip(task, worker, batch.ids, sent, strict=True)]
        rows = zip(task, worker, batch.ids, batch.times, sent, strict=True)
        if are_all_stored(stored.values(), rows, size):
            return np.full(size, UNCHANGED)

        # Most rows repeat nothing, so they skip the merger and are inserted as columns.
        merger = Merger(stored)
        repeats = _repeats(merger, keys, batch.ids)
        outcomes = np.full(size, CREATED)
        if repeats.any():
            layers = zip(*(compress(column, repeats) for column in columns), strict=True)
            try:
                merged = merger.add(list(map(Layer._make, layers)), requests[repeats].tolist())
            except TooManyIds as error:
                raise _too_many_ids(batch, keys.index(error.args[0])) from None
            outcomes[repeats] = merged
            columns = [list(compress(column, ~repeats)) for column in columns]
        self._flush(merger, columns, new_tasks)
        return outcomes

    def _stored(self, named: dict[int, Layer], keys: set[tuple[int, int]]) -> dict[int, Layer]:
        """Every layer of the responses that have one of these keys, or one of these layers."""
        named_keys = {
            (layer.task_pk, layer.worker_pk) for layer in named.values() if layer.worker_pk
        }
        return named | responses.layers_of(self.tx, keys | named_keys)

    def _flush(self, merger: Merger, fresh: Sequence[Sequence[Any]], new_tasks: set[int]) -> None:
        """Write the merger's changes, and the new responses, given as columns of layers."""
        tx, project_pk = self.tx, self.project.pk
        stale: list[int] = []
        rows: list[tuple[Any, ...]] = []
        emptied: list[int] = []
        gained = len(fresh[0])
        for change in merger.changes():
            stale += change.stale
            rows += [(*layer, None) for layer in change.layers[:-1]]
            rows += [(*layer, change.answers) for layer in change.layers[-1:]]
            emptied += [] if change.layers else [change.task_pk]
            gained += bool(change.layers) - bool(change.stale)

        responses.delete_revisions(tx, project_pk, stale)
        # A new task has no response if its row was replaced, or passed over as older.
        unanswered = new_tasks.difference(fresh[0], (row[0] for row in rows))
        tasks.touch(tx, project_pk, [*emptied, *unanswered])
        first = self.revision
        # A new response has one layer, so its merged answers are the ones that were sent.
        for columns in ([*fresh, fresh[_SENT]], list(zip(*rows, strict=True))):
            if columns and columns[0]:
                responses.insert(tx, project_pk, self.revision + 1, columns)
                self.revision += len(columns[0])
        self.revision += len(emptied)
        projects.add_to_counters(tx, project_pk, len(new_tasks), gained, self.revision - first)


def _too_many_ids(batch: Batch, row: int) -> TooLarge:
    return TooLarge(
        f"The worker {quote(batch.workers[row])} would have over {limits.IDS_PER_RESPONSE} ids "
        f"for the task {quote(batch.tasks[row])}. To correct an answer, reuse its id or send none.",
        field="id",
    )


def _named(ids: Sequence[str | None]) -> set[str]:
    return set(filter(None, ids))


def _repeats(
    merger: Merger, keys: Sequence[tuple[int, int | None]], ids: Sequence[str | None]
) -> BoolArray:
    """The rows that share their id, or their task and worker, with a stored row or each other."""
    shared_keys = {key for key, n in Counter(keys).items() if n > 1 and key[1]}
    shared_keys.update(merger.stored_keys)
    shared_ids = merger.stored_ids | {name for name, n in Counter(ids).items() if n > 1 and name}
    if not shared_keys and not shared_ids:
        return np.zeros(len(ids), dtype=bool)
    rows = zip(keys, ids, strict=True)
    return np.array([key in shared_keys or name in shared_ids for key, name in rows], bool)
