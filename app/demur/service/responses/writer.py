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
from demur.service.responses.merge import Ledger, holds_exactly, place_of
from demur.service.tasks import Counts
from demur.store import projects, responses, tasks, workers
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.responses import Layer
from demur.store.tables.base import now

# What became of a row. A DELETED one bore the id of a deleted response, and was passed over.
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
        """Store the batch, and say what became of each of its rows."""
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
        ledger = Ledger(self._stored(named, set()))
        for response_id in ids:
            ledger.remove(response_id)
        self._commit(ledger, [[] for _ in Layer._fields], new_tasks=0)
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

        places = list(zip(task, worker, strict=True))
        maybe_stored = {
            (t, w) for t, w in places if w and t not in new_tasks and w not in new_workers
        }
        named = responses.layers_with_ids(tx, project_pk, _named(batch.ids))
        stored = self._stored(named, maybe_stored)
        rows = zip(task, worker, batch.ids, batch.times, sent, strict=True)
        if holds_exactly(stored.values(), rows, len(batch)):
            return np.full(len(batch), UNCHANGED)

        # Most rows repeat nothing, and go in as the columns that they are.
        ledger = Ledger(stored)
        repeats = _repeats(ledger, places, batch.ids)
        outcomes = np.full(len(batch), CREATED)
        if repeats.any():
            layers = zip(*(compress(column, repeats) for column in columns), strict=True)
            outcomes[repeats] = _apply(ledger, list(map(Layer._make, layers)))
            columns = [list(compress(column, ~repeats)) for column in columns]
        self._commit(ledger, columns, len(new_tasks))
        return outcomes

    def _stored(self, named: dict[int, Layer], places: set[tuple[int, int]]) -> dict[int, Layer]:
        """The whole of each response that is in one of these places or has one of these layers."""
        theirs = {(layer.task_pk, layer.worker_pk) for layer in named.values() if layer.worker_pk}
        return named | responses.layers_of(self.tx, places | theirs)

    def _commit(self, ledger: Ledger, fresh: Sequence[Sequence[Any]], new_tasks: int) -> None:
        """Write the ledger's changes, and the fresh responses given as columns of layers."""
        tx, project_pk = self.tx, self.project.pk
        stale: list[int] = []
        rows: list[tuple[Any, ...]] = []
        emptied: list[int] = []
        gained = len(fresh[0])
        for place, revisions, stack in ledger.changes():
            stale += revisions
            rows += [(*layer, None) for layer in stack[:-1]]
            rows += [(*layer, ledger.answers(place)) for layer in stack[-1:]]
            emptied += [] if stack else [place[0]]
            gained += bool(stack) - bool(revisions)

        responses.delete_revisions(tx, project_pk, stale)
        tasks.touch(tx, project_pk, emptied)
        first = self.revision
        for columns in ([*fresh, fresh[-1]], list(zip(*rows, strict=True))):
            if columns and columns[0]:
                responses.insert(tx, project_pk, self.revision + 1, columns)
                self.revision += len(columns[0])
        self.revision += len(emptied)
        projects.advance(tx, project_pk, new_tasks, gained, self.revision - first)


def _named(ids: Sequence[str | None]) -> set[str]:
    return set(filter(None, ids))


def _repeats(
    ledger: Ledger, places: Sequence[tuple[int, int | None]], ids: Sequence[str | None]
) -> BoolArray:
    """The rows that share their id, or their task and worker, with a stored row or each other."""
    shared_places = {place for place, n in Counter(places).items() if n > 1 and place[1]}
    shared_places.update(ledger.stored_places)
    shared_ids = ledger.stored_ids | {name for name, n in Counter(ids).items() if n > 1 and name}
    if not shared_places and not shared_ids:
        return np.zeros(len(ids), dtype=bool)
    rows = zip(places, ids, strict=True)
    return np.array([place in shared_places or name in shared_ids for place, name in rows], bool)


def _apply(ledger: Ledger, layers: Sequence[Layer]) -> list[int]:
    known_ids = set(ledger.stored_ids)
    outcomes = []
    for layer in layers:
        before = ledger.answers(place_of(layer))
        ledger.add(layer)
        if ledger.answers(place_of(layer)) == before:
            outcomes.append(UNCHANGED)
        else:
            outcomes.append(CREATED if before is None and layer.id not in known_ids else UPDATED)
        known_ids.update(filter(None, [layer.id]))

    # Rows that took a stored response away from its answers and back again changed nothing.
    restored = {
        place
        for place in map(place_of, layers)
        if (stored := ledger.stored_answers(place)) and ledger.answers(place) == stored
    }
    return [
        UNCHANGED if place_of(layer) in restored else outcome
        for layer, outcome in zip(layers, outcomes, strict=True)
    ]
