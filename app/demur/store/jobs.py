"""Unfinished background work, and who has it."""

from datetime import timedelta
from typing import NamedTuple

import sqlalchemy as sa

from demur.store.engine.bulk import upsert
from demur.store.engine.database import Transaction
from demur.store.tables.base import now
from demur.store.tables.jobs import jobs


class Job(NamedTuple):
    kind: str
    subject: int
    """The pk of the run, project or import to work on."""


def add(tx: Transaction, job: Job, due_in: timedelta) -> None:
    """Record the job, unless the same one is waiting or running."""
    values = {"due_at": now() + due_in, "attempts": 0, **job._asdict()}
    tx.execute(upsert(tx, jobs).values(values).on_conflict_do_nothing())


def exists(tx: Transaction, job: Job) -> bool:
    return tx.execute(sa.select(jobs.c.kind).where(_is(job))).first() is not None


def claim(tx: Transaction, job: Job, claimant: str, lease: timedelta) -> int | None:
    """Take the job and return which attempt this is, or None if it is done or someone's."""
    statement = (
        jobs.update()
        .where(_is(job), sa.or_(jobs.c.claimant.is_(None), jobs.c.due_at < now()))
        .values(claimant=claimant, due_at=now() + lease, attempts=jobs.c.attempts + 1)
    )
    attempt: int | None = tx.scalar(statement.returning(jobs.c.attempts))
    return attempt


def renew(tx: Transaction, job: Job, claimant: str, lease: timedelta) -> None:
    held = jobs.update().where(_is(job), jobs.c.claimant == claimant)
    tx.execute(held.values(due_at=now() + lease))


def make_due(tx: Transaction, job: Job) -> None:
    """Let whoever looks next take the job, if nobody has it."""
    tx.execute(jobs.update().where(_is(job), jobs.c.claimant.is_(None)).values(due_at=now()))


def remove(tx: Transaction, job: Job, claimant: str) -> None:
    tx.execute(jobs.delete().where(_is(job), jobs.c.claimant == claimant))


def overdue(tx: Transaction) -> list[Job]:
    query = sa.select(jobs.c.kind, jobs.c.subject).where(jobs.c.due_at < now())
    return [Job(*row) for row in tx.execute(query.order_by(jobs.c.due_at))]


def _is(job: Job) -> sa.ColumnElement[bool]:
    return sa.and_(jobs.c.kind == job.kind, jobs.c.subject == job.subject)
