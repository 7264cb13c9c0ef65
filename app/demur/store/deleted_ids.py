"""The ids of deleted responses, which are kept so that a late copy cannot bring one back."""

import hashlib
from collections.abc import Collection, Sequence
from itertools import repeat
from typing import NamedTuple

import sqlalchemy as sa

from demur.store.engine.bulk import insert_columns, is_in_project, upsert
from demur.store.engine.database import Transaction
from demur.store.projects import Project
from demur.store.responses import GIVEN_ID_PREFIX, tasks_of_ids
from demur.store.tables.projects import deleted_responses

_DIGEST = "sha256:"

d = deleted_responses.c


class Deletion(NamedTuple):
    """See the table `deleted_responses`."""

    webhook: str | None
    task: str | None


def find(tx: Transaction, project: Project, ids: Collection[str]) -> dict[str, Deletion]:
    """Those of the ids that have been deleted."""
    found = _find(tx, project.pk, ids)
    # Only an erasure disguises ids, and each voids the fit.
    if project.voided_basis:
        id_of = {_disguised(id): id for id in ids}
        found |= {id_of[digest]: how for digest, how in _find(tx, project.pk, id_of).items()}
    return found


def _find(tx: Transaction, project_pk: int, ids: Collection[str]) -> dict[str, Deletion]:
    if not ids:
        return {}
    query = sa.select(d.id, d.webhook, d.task).where(is_in_project(tx, project_pk, d.id, ids))
    return {id: Deletion(*rest) for id, *rest in tx.execute(query)}


def disguise(tx: Transaction, project_pk: int, text: str) -> None:
    """Keep only a digest of each deleted id that holds this text."""
    holds = (
        d.id.contains(text, autoescape=True),
        ~d.id.startswith(GIVEN_ID_PREFIX),
        ~d.id.startswith(_DIGEST),
    )
    gone = deleted_responses.delete().where(d.project_pk == project_pk, *holds).returning(*d)
    if rows := [row._asdict() | {"id": _disguised(row.id)} for row in tx.execute(gone)]:
        tx.execute(upsert(tx, deleted_responses).on_conflict_do_nothing(), rows)


def _disguised(response_id: str) -> str:
    return _DIGEST + hashlib.sha256(response_id.encode()).hexdigest()


def given_by_imports(tx: Transaction, project_pk: int) -> Sequence[str]:
    """Those that an import made up, and that are barred for everyone."""
    named = d.project_pk == project_pk, d.id.startswith(GIVEN_ID_PREFIX)
    return tx.scalars(sa.select(d.id).where(*named, d.webhook.is_(None))).all()


def remember(tx: Transaction, project_pk: int, ids: set[str], webhook: str | None) -> None:
    """Bar these ids, before their responses are deleted. A wider bar replaces a narrower one."""
    task_of = tasks_of_ids(tx, project_pk, ids) if webhook else {}
    earlier = _find(tx, project_pk, ids)
    wider = {id for id, was in earlier.items() if was.webhook and (not webhook or id in task_of)}
    if wider:
        tx.execute(deleted_responses.delete().where(is_in_project(tx, project_pk, d.id, wider)))
    if new := list(ids - earlier.keys() | wider):
        values = (repeat(project_pk), new, repeat(webhook), map(task_of.get, new))
        insert_columns(tx, deleted_responses, dict(zip(d.keys(), values, strict=True)))
