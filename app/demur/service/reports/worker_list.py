"""A project's workers in any order, sorted once for each assessment."""

import sys
from collections.abc import Sequence
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Literal

from demur.service.fits import freshness
from demur.service.paging import missing_last
from demur.service.reports import quality as assessments
from demur.service.runtime import Runtime
from demur.store.projects import Project
from demur.store.reports import quality
from demur.store.reports.quality import Worker

Column = Literal[
    "greedy_probability", "accuracy", "gold_accuracy", "skip_rate", "responses", "worker"
]
Group = Literal["greedy", "excluded"]


class WorkerList:
    """Indexes for every order would slow each assessment's write, so the sorting is done here."""

    def __init__(self, workers: Sequence[Worker]) -> None:
        self.workers = workers
        self._orders: dict[tuple[Column, bool, Group | None], list[Worker]] = {}

    @cached_property
    def groups(self) -> dict[Group, list[Worker]]:
        return {
            "greedy": [worker for worker in self.workers if worker.likely_greedy],
            "excluded": [worker for worker in self.workers if worker.excluded],
        }

    @cached_property
    def greedy_and_counted(self) -> int:
        return sum(not worker.excluded for worker in self.groups["greedy"])

    def ordered(
        self, by: Column, descending: bool, group: Group | None = None, search: str = ""
    ) -> Sequence[Worker]:
        """Those without the figure come last either way, and equals come in order of id."""
        order = self._orders.get((by, descending, group))
        if order is None:
            members = self.workers if group is None else self.groups[group]
            order = missing_last(members, attrgetter(by), descending)
            self._orders[by, descending, group] = order
        wanted = search.casefold()
        return [w for w in order if wanted in w.worker.casefold()] if wanted else order


def current(runtime: Runtime, project: Project) -> WorkerList:
    """The workers as of the latest assessment, and excluded or not as they are now."""
    run_pk = assessments.current(runtime, project).run_pk
    return _load(runtime, project.pk, run_pk, project.basis)


def if_ready(runtime: Runtime, project: Project) -> WorkerList | None:
    """The same, but None in place of a long wait for a large project's first assessment."""
    if freshness.fits_in_background(project):
        with runtime.db.autocommit() as tx:
            found = quality.find(tx, project.pk)
        if found is None:
            runtime.jobs.request(assessments.JOB.of(project.pk))
            return None
    return current(runtime, project)


@lru_cache(maxsize=8)
def _load(runtime: Runtime, project_pk: int, _run_pk: int, _basis: int) -> WorkerList:
    """Excluding or erasing a worker raises the project's basis, and so makes a new list."""
    with runtime.db.autocommit() as tx:
        return WorkerList(quality.workers_page(tx, project_pk, "", sys.maxsize))
