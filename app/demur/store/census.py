"""What the whole database holds, counted without reading any large table."""

from typing import NamedTuple

import sqlalchemy as sa

from demur.store.engine.database import Transaction
from demur.store.tables.jobs import jobs
from demur.store.tables.projects import projects


class Census(NamedTuple):
    projects: int
    tasks: int
    responses: int
    jobs_waiting: int
    jobs_running: int

    def __str__(self) -> str:
        counts = {"project": self.projects, "task": self.tasks, "response": self.responses}
        return ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items())


def take(tx: Transaction) -> Census:
    sums = (sa.func.sum(projects.c.tasks), sa.func.sum(projects.c.responses))
    stored = tx.execute(sa.select(sa.func.count(), *sums)).one()
    unfinished, running = tx.execute(
        sa.select(sa.func.count(), sa.func.count(jobs.c.claimant))
    ).one()
    return Census._make([*(int(count or 0) for count in stored), unfinished - running, running])
