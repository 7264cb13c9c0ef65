"""What one process shares between its requests and jobs."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Iterable
from typing import Any, Generic, TypeVar

from demur.core.fitting.fit import Fit
from demur.service.concurrency import Batcher, Lanes
from demur.service.config import Config
from demur.service.jobs.kind import JobKind
from demur.service.jobs.runner import JobRunner
from demur.service.rate_limit import RateLimit
from demur.store import census
from demur.store.census import Census
from demur.store.engine import migrate
from demur.store.engine.database import Database
from demur.store.engine.waiting import Locks

Value = TypeVar("Value")

# Round numbers. The first bounds the memory that cached fits take. The second is how many projects
# may be locked at once before responses to the others wait.
_CACHED_PROJECTS, _WRITING_THREADS = 64, 64


class ProjectCache(Generic[Value]):
    """One value for each of the projects used most recently."""

    def __init__(self) -> None:
        self._values: OrderedDict[int, Value] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, project_pk: int) -> Value | None:
        with self._lock:
            if project_pk in self._values:
                self._values.move_to_end(project_pk)
            return self._values.get(project_pk)

    def put(self, project_pk: int, value: Value) -> None:
        with self._lock:
            self._values[project_pk] = value
            if len(self._values) > _CACHED_PROJECTS:
                self._values.popitem(last=False)

    def drop(self, project_pk: int) -> None:
        with self._lock:
            self._values.pop(project_pk, None)


class Runtime:
    """It holds only caches, locks and pools, so any number of processes may share a database."""

    def __init__(self, config: Config, job_kinds: Iterable[JobKind[Runtime]] = ()) -> None:
        """Only a process that does jobs needs `job_kinds`: see `job_registry`."""
        self.config = config
        self.db = Database(config.database_url, config.database_connections)
        self.jobs = JobRunner(config, self.db, job_kinds, self)
        self.rate_limit = RateLimit(config)
        self.fit_cache: ProjectCache[tuple[int, Fit]] = ProjectCache()
        """Each with its run, whose fit never changes."""
        self.unstored_fits: ProjectCache[Any] = ProjectCache()
        """Belongs to `fits.refits`."""
        self.locks = Locks()
        self.lanes = Lanes()
        # Two pools, so that writers waiting for a lock never delay the checking of a key.
        self.response_batcher = Batcher(_WRITING_THREADS)
        self.key_batcher = Batcher(config.database_connections // 2)

    def upgrade(self) -> str:
        """Migrate the database, and return the revision that it is at."""
        return migrate.upgrade(self.db)

    def check_ready(self) -> None:
        migrate.check_ready(self.db)

    def census(self) -> Census:
        with self.db.autocommit() as tx:
            return census.take(tx)

    def start(self) -> None:
        """Begin the background work of a serving process."""
        self.jobs.start()
        self.rate_limit.start()

    def close(self) -> None:
        self.rate_limit.stop()
        self.jobs.stop()
        self.db.close()

    def __enter__(self) -> Runtime:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
