"""Writing responses into a locked project: the one path for requests, webhooks and imports."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.batch import Batch
from demur.service.responses.merge import Merger, are_all_stored, key_of
from demur.service.tasks import Counts
from demur.store import projects, responses, tasks, workers
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.responses import Layer
from demur.store.tables.base import now

# The outcome of a row. DELETED means that it had the id of a deleted response, and was ignored.
CREATED, UPDATED, UNCHANGED, DELETED = range(4)


def counts_of(outcomes: IntArray) -> Counts:
    created, updated, unchanged, deleted = np.bincount(outcomes, minlength=4).tolist()
    return Counts(created, updated, unchanged + deleted)


@dataclass
class Writer:
    """Writes any number of batches in one transaction, which holds the project's lock."""

    tx: Transaction
    project: Project
    revision: int

    @classmethod
    def locking(cls, tx: Transaction, project_pk: int) -> Writer:
        project = projects.lock(tx, project_pk)
        return cls(tx, project, project.revision)

    def write(self, batch: Batch) -> IntArray:
        """Store the batch, and return the outcome of each row."""
        deleted = responses.deleted_among(self.tx, self.project.pk, _named(batch.ids))
        if not deleted:
            return self._write(batch)
        keep = np.array([response_id not in deleted for response_id in batch.ids])
        outcomes = np.full(len(batch), DELETED)
        outcomes[keep] = self._write(batch.rows(keep))
        return outcomes

    def delete(self, ids: Collection[str]) -> int:
        """Delete these ids for good, even those yet to arrive. Returns how many were there."""
        named = responses.layers_with_ids(self.tx, self.project.pk, ids)
        merger = Merger(self._stored(named, set()))
        for response_id in ids:
            merger.remove(response_id)
        self._flush(merger, [[] for _ in Layer._fields], new_tasks=0)
        responses.remember_deleted(self.tx, self.project.pk, set(ids))
        return len(named)

    def _write(self, batch: Batch) -> IntArray:
        tx, project_pk = self.tx, self.project.pk
        task_pks, new_tasks = tasks.ensure(tx, project_pk, batch.tasks)
        worker_pks, new_workers = workers.ensure(tx, project_pk, batch.workers)
        task = [task_pks[name] for name in batch.tasks]
        worker = [None if name is None else worker_pks[name] for name in batch.workers]
        sent = responses.pack_answers(batch.answers)
        columns: list[Sequence[Any]]
        columns = [task, worker, batch.ids, batch.times, [now()] * len(batch), sent]

        keys = list(zip(task, worker, strict=True))
        maybe_stored = {
            (t, w) for t, w in keys if w and t not in new_tasks and w not in new_workers
        }
        named = responses.layers_with_ids(tx, project_pk, _named(batch.ids))
        stored = self._stored(named, maybe_stored)
        rows = zip(task, worker, batch.ids, batch.times, sent, strict=True)
        if are_all_stored(stored.values(), rows, len(batch)):
            return np.full(len(batch), UNCHANGED)

        # Most rows repeat nothing, so they skip the merger and are inserted as columns.
        merger = Merger(stored)
        repeats = _repeats(merger, keys, batch.ids)
        outcomes = np.full(len(batch), CREATED)
        if repeats.any():
            layers = zip(*(compress(column, repeats) for column in columns), strict=True)
            outcomes[repeats] = _apply(merger, list(map(Layer._make, layers)))
            columns = [list(compress(column, ~repeats)) for column in columns]
        self._flush(merger, columns, len(new_tasks))
        return outcomes

    def _stored(self, named: dict[int, Layer], keys: set[tuple[int, int]]) -> dict[int, Layer]:
        """Every layer of the responses that have one of these keys, or one of these layers."""
        named_keys = {
            (layer.task_pk, layer.worker_pk) for layer in named.values() if layer.worker_pk
        }
        return named | responses.layers_of(self.tx, keys | named_keys)

    def _flush(self, merger: Merger, fresh: Sequence[Sequence[Any]], new_tasks: int) -> None:
        """Write the merger's changes, and the new responses, given as columns of layers."""
        tx, project_pk = self.tx, self.project.pk
        stale: list[int] = []
        rows: list[tuple[Any, ...]] = []
        emptied: list[int] = []
        gained = len(fresh[0])
        for key, revisions, stack in merger.changes():
            stale += revisions
            rows += [(*layer, None) for layer in stack[:-1]]
            rows += [(*layer, merger.answers(key)) for layer in stack[-1:]]
            emptied += [] if stack else [key[0]]
            gained += bool(stack) - bool(revisions)

        responses.delete_revisions(tx, project_pk, stale)
        tasks.touch(tx, project_pk, emptied)
        first = self.revision
        # A new response has one layer, so its merged answers are the ones that were sent.
        for columns in ([*fresh, fresh[-1]], list(zip(*rows, strict=True))):
            if columns and columns[0]:
                responses.insert(tx, project_pk, self.revision + 1, columns)
                self.revision += len(columns[0])
        self.revision += len(emptied)
        projects.add_to_counters(tx, project_pk, new_tasks, gained, self.revision - first)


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


def _apply(merger: Merger, layers: Sequence[Layer]) -> list[int]:
    known_ids = set(merger.stored_ids)
    outcomes = []
    for layer in layers:
        before = merger.answers(key_of(layer))
        merger.add(layer)
        if merger.answers(key_of(layer)) == before:
            outcomes.append(UNCHANGED)
        else:
            outcomes.append(CREATED if before is None and layer.id not in known_ids else UPDATED)
        known_ids.update(filter(None, [layer.id]))

    # If the batch changed a response and then changed it back, its rows count as unchanged.
    restored = {
        key
        for key in map(key_of, layers)
        if (stored := merger.stored_answers(key)) and merger.answers(key) == stored
    }
    return [
        UNCHANGED if key_of(layer) in restored else outcome
        for layer, outcome in zip(layers, outcomes, strict=True)
    ]
