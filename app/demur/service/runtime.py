"""What one process shares between its requests and jobs."""

from __future__ import annotations

from collections.abc import Iterable

from demur.service.concurrency import Combiner, Locks
from demur.service.config import Config
from demur.service.fit_cache import FitCache
from demur.service.jobs.kind import JobKind
from demur.service.jobs.runner import JobRunner
from demur.service.rate_limit import RateLimit
from demur.store import census
from demur.store.census import Census
from demur.store.engine import migrate
from demur.store.engine.database import Database


class Runtime:
    """Nothing here is state of record: any number of processes may share one database."""

    def __init__(self, config: Config, job_kinds: Iterable[JobKind[Runtime]] = ()) -> None:
        """Only a process that does jobs needs `job_kinds`: see `job_registry`."""
        self.config = config
        self.db = Database(config.database_url, config.database_connections)
        self.jobs = JobRunner(config, self.db, job_kinds, self)
        self.rate_limit = RateLimit(config)
        self.fit_cache = FitCache()
        self.locks = Locks()
        # Apart, so that writers who wait for a lock never keep a key from being checked.
        self.intake = Combiner(config.database_connections // 2)
        self.admissions = Combiner(config.database_connections // 2)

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
