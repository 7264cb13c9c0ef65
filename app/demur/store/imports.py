"""Imports that are jobs, and their files."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import count
from typing import IO, Any

import sqlalchemy as sa

from demur.store.engine.database import Transaction
from demur.store.runs import RunStatus
from demur.store.tables.base import now
from demur.store.tables.jobs import import_parts, imports

# A round number, which bounds the memory that storing or fetching a file takes.
_PART_BYTES = 4 * 2**20
_KEPT = timedelta(days=7)  # A judgement, which messages and the docs repeat as "a week".


@dataclass(frozen=True)
class Import:
    pk: int
    project_pk: int
    status: RunStatus
    request: dict[str, Any]
    outcome: dict[str, Any]

    @property
    def is_finished(self) -> bool:
        return self.status in ("done", "failed")


def insert(tx: Transaction, project_pk: int, request: Mapping[str, Any], file: IO[bytes]) -> int:
    """Keep a file for a job, and drop the project's imports that ended long ago."""
    old = imports.c.finished_at < now() - _KEPT
    tx.execute(imports.delete().where(imports.c.project_pk == project_pk, old))
    row = imports.insert().values(
        project_pk=project_pk, status="queued", request=json.dumps(request)
    )
    pk = int(tx.execute(row.returning(imports.c.pk)).scalar_one())
    file.seek(0)
    for position, content in enumerate(iter(partial(file.read, _PART_BYTES), b"")):
        part = {"import_pk": pk, "position": position, "content": content}
        tx.execute(import_parts.insert(), part)
    return pk


def find(tx: Transaction, pk: int) -> Import | None:
    row = tx.execute(sa.select(imports).where(imports.c.pk == pk)).first()
    if row is None:
        return None
    request, outcome = json.loads(row.request), json.loads(row.outcome or "{}")
    return Import(row.pk, row.project_pk, row.status, request, outcome)


def parts(tx: Transaction, pk: int) -> Iterator[bytes]:
    # A query for each, since the driver would hold the whole of one result in memory.
    query = sa.select(import_parts.c.content).where(import_parts.c.import_pk == pk)
    for position in count():
        content = tx.scalar(query.where(import_parts.c.position == position))
        if content is None:
            return
        yield content


def start(tx: Transaction, pk: int) -> None:
    waiting = imports.update().where(imports.c.pk == pk, imports.c.status == "queued")
    tx.execute(waiting.values(status="running"))


def finish(tx: Transaction, pk: int, status: RunStatus, outcome: Mapping[str, Any]) -> None:
    """Record how the import ended, unless it has already, and drop its file."""
    going = imports.update().where(imports.c.pk == pk, imports.c.finished_at.is_(None))
    tx.execute(going.values(status=status, outcome=json.dumps(outcome), finished_at=now()))
    tx.execute(import_parts.delete().where(import_parts.c.import_pk == pk))
