"""An index of task ids by their runs of three bytes, which narrows a search to a few tasks.

It may name tasks that do not match, or that have been deleted, but never leaves one out.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import repeat

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray
from demur.store import tasks
from demur.store.bulk import among, insert_columns
from demur.store.database import Transaction
from demur.store.projects import Project
from demur.store.tables.standings import task_trigrams
from demur.store.tasks import TaskKey

# Tasks wait until there are this many, so that they share rows. Every search looks at those.
AT_ONCE = 4_000
_WAITING = -1

# Trigrams are hashed to this many bits, so that even random ids take about one row a task.
_BITS = 12
_MIX = np.uint32(2_654_435_761)

_MOST_LISTS = 8
_FEW_TASKS = 100

t = task_trigrams.c

_PROJECT = t.project_pk == sa.bindparam("project")
_ONE_TRIGRAM = (_PROJECT, t.trigram == sa.bindparam("trigram"))
_READ = sa.select(t.first_pk, t.tasks, t.gaps).where(*_ONE_TRIGRAM)
_TAKE = task_trigrams.delete().where(*_ONE_TRIGRAM).returning(t.first_pk, t.tasks, t.gaps)
_SIZES = sa.select(t.trigram, sa.func.sum(t.tasks)).where(_PROJECT).group_by(t.trigram)


def folded(text: str) -> bytes:
    """What a search compares. Both databases ignore the case of A to Z alone."""
    return text.encode().lower()


def add(tx: Transaction, project_pk: int, task_pks: Collection[int]) -> None:
    """Index tasks that are new. The project must be locked."""
    if not task_pks:
        return
    earlier = _unpack(tx.execute(_TAKE, {"project": project_pk, "trigram": _WAITING}))
    waiting = np.union1d(earlier, list(task_pks))
    if len(waiting) < AT_ONCE:
        _insert(tx, project_pk, {_WAITING: waiting})
    else:
        _insert(tx, project_pk, _lists(sorted(tasks.keys_of(tx, waiting.tolist()))))


def candidates(tx: Transaction, project: Project, search: str) -> list[int] | None:
    """The tasks whose id may hold the text, or None if it is too short or too common to help."""

    def listed(trigram: int) -> IntArray:
        return _unpack(tx.execute(_READ, {"project": project.pk, "trigram": trigram}))

    wanted = set(_trigrams(folded(search)).tolist())
    if not wanted:
        return None
    counted = tx.execute(_SIZES.where(among(tx, t.trigram, wanted)), {"project": project.pk})
    sizes = dict.fromkeys(wanted, 0) | dict(counted.all())
    rarest = sorted(
        (each for each in wanted if sizes[each] <= project.tasks / 2), key=sizes.__getitem__
    )
    if not rarest:
        return None
    found = listed(rarest[0])
    for trigram in rarest[1:_MOST_LISTS]:
        if len(found) > _FEW_TASKS:
            found = np.intersect1d(found, listed(trigram), assume_unique=True)
    # Among so many, reading tasks in order fills a page sooner than looking each one up.
    if len(found) > 10 * math.sqrt(project.tasks):
        return None
    return [*found.tolist(), *listed(_WAITING).tolist()]


def _trigrams(text: bytes) -> IntArray:
    """A hash of the three bytes from each position."""
    codes = np.frombuffer(text, dtype=np.uint8).astype(np.uint32)
    packed = codes[:-2] << 16 | codes[1:-1] << 8 | codes[2:]
    return (packed * _MIX >> 32 - _BITS).astype(np.int64)


def _lists(keys: Sequence[TaskKey]) -> dict[int, IntArray]:
    """For each trigram, the pks of the tasks that have it, in the order given."""
    ids = [folded(key.id) for key in keys]
    owner = np.repeat(np.arange(len(ids)), list(map(len, ids)))
    within_one_id = owner[:-2] == owner[2:]
    pairs = (_trigrams(b"".join(ids)) * len(ids) + owner[2:])[within_one_id]
    trigram, position = np.divmod(np.unique(pairs), len(ids))
    distinct, starts = np.unique(trigram, return_index=True)
    pks = np.array([key.pk for key in keys])[position]
    return dict(zip(distinct.tolist(), np.split(pks, starts)[1:], strict=True))


def _insert(tx: Transaction, project_pk: int, lists: Mapping[int, IntArray]) -> None:
    columns = {
        "project_pk": repeat(project_pk),
        "trigram": lists,
        "first_pk": (int(pks[0]) for pks in lists.values()),
        "tasks": map(len, lists.values()),
        "gaps": map(_pack, lists.values()),
    }
    insert_columns(tx, task_trigrams, columns)


def _pack(pks: IntArray) -> bytes:
    gaps: IntArray = pks - np.concatenate([pks[:1], pks[:-1]])
    return gaps.astype(np.min_scalar_type(gaps.max()).newbyteorder("<")).tobytes()


def _unpack(rows: Iterable[sa.Row[int, int, bytes]]) -> IntArray:
    parts = (
        first + np.frombuffer(gaps, f"<u{len(gaps) // count}").cumsum(dtype=np.int64)
        for first, count, gaps in rows
    )
    return np.concatenate([np.empty(0, dtype=np.int64), *parts])
