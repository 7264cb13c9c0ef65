"""Tasks."""

from collections.abc import Collection, Iterable, Sequence
from itertools import repeat
from typing import NamedTuple

import sqlalchemy as sa

from demur.store import id_lookup
from demur.store.engine.bulk import insert_columns, is_in, is_in_project, upsert
from demur.store.engine.database import Transaction
from demur.store.tables.projects import responses, tasks, touched_tasks

# A prime, and its share by the golden ratio: multiples of one, modulo the other, spread evenly.
_PRIME, _GOLDEN = 1_000_003, 618_034


class TaskKey(NamedTuple):
    """As much of a task as labelling needs."""

    pk: int
    id: str
    gold: str | None
    gold_parts: str | None = None


class Task(NamedTuple):
    pk: int
    id: str
    gold: str | None
    """A class, or without classes the joined label of a task that is wholly known."""
    gold_parts: str | None
    """From `checking.parts.pack`."""
    data: str | None
    """JSON text."""

    @property
    def key(self) -> TaskKey:
        return TaskKey(self.pk, self.id, self.gold, self.gold_parts)


_KEYS = sa.select(tasks.c.pk, tasks.c.id, tasks.c.gold, tasks.c.gold_parts)
_WITH_DATA = _KEYS.add_columns(tasks.c.data)


def find(tx: Transaction, project_pk: int, ids: Collection[str]) -> dict[str, Task]:
    query = _WITH_DATA.where(is_in_project(tx, project_pk, tasks.c.id, ids))
    return {row.id: Task(*row) for row in tx.execute(query)}


def find_pks(tx: Transaction, project_pk: int, ids: Collection[str]) -> dict[str, int]:
    return id_lookup.find(tx, tasks, project_pk, ids)


def ensure(tx: Transaction, project_pk: int, ids: Iterable[str]) -> tuple[dict[str, int], set[int]]:
    return id_lookup.ensure(tx, tasks, project_pk, ids)


def page(
    tx: Transaction, project_pk: int, after: str, limit: int, gold: bool | None = None
) -> list[Task]:
    query = _WITH_DATA.where(tasks.c.project_pk == project_pk, tasks.c.id > after)
    if gold is not None:
        query = query.where(tasks.c.gold.is_not(None) if gold else tasks.c.gold.is_(None))
    return [Task(*row) for row in tx.execute(query.order_by(tasks.c.id).limit(limit))]


def keys_after(tx: Transaction, project_pk: int, after: str, limit: int) -> list[TaskKey]:
    query = _KEYS.where(tasks.c.project_pk == project_pk, tasks.c.id > after)
    return list(map(TaskKey._make, tx.execute(query.order_by(tasks.c.id).limit(limit)).all()))


def keys_of(tx: Transaction, pks: Collection[int]) -> list[TaskKey]:
    query = _KEYS.where(is_in(tx, tasks.c.pk, pks)).order_by(tasks.c.id)
    return list(map(TaskKey._make, tx.execute(query).all()))


def keys_named(tx: Transaction, project_pk: int, ids: Collection[str]) -> list[TaskKey]:
    query = _KEYS.where(is_in_project(tx, project_pk, tasks.c.id, ids))
    return list(map(TaskKey._make, tx.execute(query).all()))


def sample_answered(tx: Transaction, project_pk: int, share: float) -> list[TaskKey]:
    """About this share of the tasks that have a response, and always the same ones."""
    sampled = tasks.c.pk % _PRIME * _GOLDEN % _PRIME < int(min(share, 1) * _PRIME)
    answered = sa.exists().where(responses.c.task_pk == tasks.c.pk)
    query = _KEYS.where(tasks.c.project_pk == project_pk, sampled, answered)
    return list(map(TaskKey._make, tx.execute(query).all()))


def gold_classes(tx: Transaction, project_pk: int) -> set[str]:
    query = sa.select(tasks.c.gold).where(tasks.c.project_pk == project_pk).distinct()
    return set(tx.scalars(query.where(tasks.c.gold_parts.is_(None)))) - {None}


def insert(tx: Transaction, project_pk: int, new: Sequence[Task]) -> None:
    """Add tasks, whose `pk` is ignored."""
    if new:
        _, ids, gold, gold_parts, data = zip(*new, strict=True)
        columns = {"id": ids, "gold": gold, "gold_parts": gold_parts, "data": data}
        insert_columns(tx, tasks, {"project_pk": repeat(project_pk), **columns})
        touch(tx, project_pk, find_pks(tx, project_pk, ids).values())


def update(tx: Transaction, project_pk: int, changed: Sequence[Task]) -> None:
    if changed:
        statement = tasks.update().where(tasks.c.pk == sa.bindparam("task"))
        rows = [
            {"task": t.pk, "gold": t.gold, "gold_parts": t.gold_parts, "data": t.data}
            for t in changed
        ]
        tx.execute(statement, rows)
        touch(tx, project_pk, [task.pk for task in changed])


def touch(tx: Transaction, project_pk: int, pks: Collection[int]) -> None:
    """Note that these tasks changed. See the table `touched_tasks`."""
    if pks:
        chosen = sa.select(tasks.c.pk, tasks.c.project_pk).where(is_in(tx, tasks.c.pk, pks))
        statement = upsert(tx, touched_tasks).from_select(["task_pk", "project_pk"], chosen)
        # An update, not DO NOTHING, so that it waits for whoever is clearing the same note.
        again = {"project_pk": project_pk}
        tx.execute(statement.on_conflict_do_update(index_elements=["task_pk"], set_=again))


def delete(tx: Transaction, pk: int) -> None:
    tx.execute(tasks.delete().where(tasks.c.pk == pk))
