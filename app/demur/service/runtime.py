"""What one process shares between its requests and jobs."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Iterable

from demur.core.fitting.fit import Fit
from demur.service.concurrency import Batcher
from demur.service.config import Config
from demur.service.jobs.kind import JobKind
from demur.service.jobs.runner import JobRunner
from demur.service.rate_limit import RateLimit
from demur.store import census
from demur.store.census import Census
from demur.store.engine import migrate
from demur.store.engine.database import Database
from demur.store.engine.waiting import Locks

# A round number, which bounds the memory that cached fits take.
_CACHED_FITS = 64


class FitCache:
    """One fit for each of the projects read most recently. A run's fit never changes."""

    def __init__(self) -> None:
        self._fits: OrderedDict[int, tuple[int, Fit]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, project_pk: int, run_pk: int) -> Fit | None:
        with self._lock:
            held = self._fits.get(project_pk)
            if held is None or held[0] != run_pk:
                return None
            self._fits.move_to_end(project_pk)
            return held[1]

    def put(self, project_pk: int, run_pk: int, fit: Fit) -> None:
        with self._lock:
            self._fits[project_pk] = (run_pk, fit)
            if len(self._fits) > _CACHED_FITS:
                self._fits.popitem(last=False)


class Runtime:
    """It holds only caches, locks and pools, so any number of processes may share a database."""

    def __init__(self, config: Config, job_kinds: Iterable[JobKind[Runtime]] = ()) -> None:
        """Only a process that does jobs needs `job_kinds`: see `job_registry`."""
        self.config = config
        self.db = Database(config.database_url, config.database_connections)
        self.jobs = JobRunner(config, self.db, job_kinds, self)
        self.rate_limit = RateLimit(config)
        self.fit_cache = FitCache()
        self.locks = Locks()
        # Two pools, so that writers waiting for a lock never delay the checking of a key.
        self.response_batcher = Batcher(config.database_connections // 2)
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
