"""An index of task ids that narrows a search to a few tasks.

It lists the tasks that have each gram: a run of one, two or three bytes. It may name tasks that do
not match, or that have been deleted, but never leaves one out.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import repeat

import numpy as np
import sqlalchemy as sa

from demur.core.arrays import IntArray, distinct
from demur.store import tasks
from demur.store.engine.bulk import among, insert_columns
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.tables.standings import task_grams
from demur.store.tasks import TaskKey

# Tasks wait until there are this many, so that they share rows. Every search looks at those.
AT_ONCE = 4_000
_WAITING = -1

_WIDEST = 3
# Grams are hashed to this many bits, so that even random ids take only a row or two a task.
# Stored lists are known by these hashes: a migration that changes them must list tasks afresh.
_BITS = 12
_MIX = 2_654_435_761

_MOST_LISTS = 8
_FEW_TASKS = 100

t = task_grams.c

_PROJECT = t.project_pk == sa.bindparam("project")
_ONE_GRAM = (_PROJECT, t.gram == sa.bindparam("gram"))
_READ = sa.select(t.first_pk, t.tasks, t.gaps).where(*_ONE_GRAM)
_TAKE = task_grams.delete().where(*_ONE_GRAM).returning(t.first_pk, t.tasks, t.gaps)
_SIZES = sa.select(t.gram, sa.func.sum(t.tasks)).where(_PROJECT).group_by(t.gram)


def folded(text: str) -> bytes:
    """What a search compares. Both databases ignore the case of A to Z alone."""
    return text.encode().lower()


def add(tx: Transaction, project_pk: int, task_pks: Collection[int]) -> None:
    """Index tasks that are new. The project must be locked."""
    if not task_pks:
        return
    earlier = _unpack(tx.execute(_TAKE, {"project": project_pk, "gram": _WAITING}))
    waiting = distinct(np.append(earlier, list(task_pks)))
    if len(waiting) < AT_ONCE:
        _insert(tx, project_pk, {_WAITING: waiting})
    else:
        _insert(tx, project_pk, _lists(sorted(tasks.keys_of(tx, waiting.tolist()))))


def candidates(tx: Transaction, project: Project, search: str) -> list[int] | None:
    """The tasks whose id may hold the text, or None if it is too common to help."""

    def listed(gram: int) -> IntArray:
        return _unpack(tx.execute(_READ, {"project": project.pk, "gram": gram}))

    text = folded(search)
    wanted = set(_grams(text, min(len(text), _WIDEST)).tolist())
    counted = tx.execute(_SIZES.where(among(tx, t.gram, wanted)), {"project": project.pk})
    sizes = dict.fromkeys(wanted, 0) | dict(counted.all())
    rarest = sorted(
        (each for each in wanted if sizes[each] <= project.tasks / 2), key=sizes.__getitem__
    )
    if not rarest:
        return None
    found = listed(rarest[0])
    for gram in rarest[1:_MOST_LISTS]:
        if len(found) > _FEW_TASKS:
            found = np.intersect1d(found, listed(gram), assume_unique=True)
    # Among so many, reading tasks in order fills a page sooner than looking each one up.
    if len(found) > 10 * math.sqrt(project.tasks):
        return None
    return [*found.tolist(), *listed(_WAITING).tolist()]


def _grams(text: bytes, width: int) -> IntArray:
    """A hash of the run from each position. Each width has a range of numbers to itself."""
    packed: IntArray = np.frombuffer(text, dtype=np.uint8).astype(np.int64)
    for _ in range(width - 1):
        packed = packed[:-1] << 8 | packed[1:] & 0xFF
    return (packed * _MIX % 2**32) >> (32 - _BITS) | width << _BITS


def _lists(keys: Sequence[TaskKey]) -> dict[int, IntArray]:
    """For each gram, the pks of the tasks that have it, in the order given."""
    ids = [folded(key.id) for key in keys]
    owner = np.repeat(np.arange(len(ids)), list(map(len, ids)))
    pairs = []
    for width in range(1, _WIDEST + 1):
        grams = _grams(b"".join(ids), width)
        first, last = owner[: len(grams)], owner[width - 1 :]
        pairs.append((grams * len(ids) + first)[first == last])
    gram, position = np.divmod(distinct(np.concatenate(pairs)), len(ids))
    present, starts = np.unique(gram, return_index=True)
    pks = np.array([key.pk for key in keys])[position]
    return dict(zip(present.tolist(), np.split(pks, starts)[1:], strict=True))


def _insert(tx: Transaction, project_pk: int, lists: Mapping[int, IntArray]) -> None:
    columns = {
        "project_pk": repeat(project_pk),
        "gram": lists,
        "first_pk": (int(pks[0]) for pks in lists.values()),
        "tasks": map(len, lists.values()),
        "gaps": map(_pack, lists.values()),
    }
    insert_columns(tx, task_grams, columns)


def _pack(pks: IntArray) -> bytes:
    gaps: IntArray = pks - np.concatenate([pks[:1], pks[:-1]])
    return gaps.astype(np.min_scalar_type(gaps.max()).newbyteorder("<")).tobytes()


def _unpack(rows: Iterable[sa.Row[int, int, bytes]]) -> IntArray:
    parts = (
        first + np.frombuffer(gaps, f"<u{len(gaps) // count}").cumsum(dtype=np.int64)
        for first, count, gaps in rows
    )
    return np.concatenate([np.empty(0, dtype=np.int64), *parts])
