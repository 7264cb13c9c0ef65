"""Background work. Its state is in the database, so a job outlives the process that had it."""

from __future__ import annotations

import logging
import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from demur.core.errors import DemurError, NotFound, Unavailable
from demur.store import jobs
from demur.store.database import Transaction
from demur.store.jobs import Job

if TYPE_CHECKING:
    from demur.service.runtime import Runtime

log = logging.getLogger(__name__)

_ATTEMPTS = 5
_THREADS = 2


class JobModule(Protocol):
    """A job's kind is the name of a module in `demur.service` that defines these."""

    def perform(self, runtime: Runtime, subject: int) -> None:
        """Do the work. Doing it twice, even at once, must do no harm."""

    def give_up(self, runtime: Runtime, subject: int, reason: str) -> None:
        """Record that the work will not be done."""


class Jobs:
    """Hands jobs to this process's background pool, and takes up those left by the dead."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._pool = ThreadPoolExecutor(_THREADS, thread_name_prefix="demur-job")
        self._dispatched: set[Job] = set()
        self._stopping = threading.Event()

    def add(self, tx: Transaction, job: Job) -> None:
        """Record a job along with whatever calls for it. `dispatch` it after the commit."""
        jobs.add(tx, job, due_in=lease_of(self._runtime))

    def request(self, job: Job) -> None:
        """Record and dispatch a job, unless the same one is waiting or running."""
        with self._runtime.db.glance() as tx:
            if jobs.exists(tx, job):
                return
        with self._runtime.db.write() as tx:
            self.add(tx, job)
        self.dispatch(job)

    def dispatch(self, job: Job) -> None:
        if job not in self._dispatched and not self._stopping.is_set():
            self._dispatched.add(job)
            self._pool.submit(self._attempt, job)

    def start(self) -> None:
        """Begin to watch for overdue jobs."""
        threading.Thread(target=self._watch, name="demur-jobs", daemon=True).start()

    def stop(self) -> None:
        """Finish the jobs in hand. Those still waiting stay in the database."""
        self._stopping.set()
        self._pool.shutdown(cancel_futures=True)

    def _attempt(self, job: Job) -> None:
        try:
            attempt(self._runtime, job)
        finally:
            self._dispatched.discard(job)

    def _watch(self) -> None:
        while not self._stopping.wait(lease_of(self._runtime).total_seconds() / 6):
            with suppress(Unavailable), self._runtime.db.glance() as tx:
                for job in jobs.overdue(tx):
                    self.dispatch(job)


def lease_of(runtime: Runtime) -> timedelta:
    return timedelta(seconds=runtime.config.job_lease_seconds)


def attempt(runtime: Runtime, job: Job) -> None:
    """Do the job, if nobody else has it. An attempt that breaks off falls due again."""
    claimant = secrets.token_hex(8)
    try:
        with runtime.db.write() as tx:
            number = jobs.claim(tx, job, claimant, lease_of(runtime))
        if number is None:
            return
        with _renewing(runtime, job, claimant):
            _perform(runtime, job, number)
        with runtime.db.write() as tx:
            jobs.remove(tx, job, claimant)
    except Unavailable as error:
        log.warning("Job %s %d will be tried again: %s", *job, error)


def _perform(runtime: Runtime, job: Job, number: int) -> None:
    module = cast(JobModule, import_module(f"demur.service.{job.kind}"))
    if number > _ATTEMPTS:
        reason = f"It broke off {_ATTEMPTS} times. The service may be short of memory."
        module.give_up(runtime, job.subject, reason)
        return
    try:
        module.perform(runtime, job.subject)
    except NotFound:
        log.info("Job %s %d is for something since deleted", *job)
    except Unavailable:
        raise
    except DemurError as error:
        module.give_up(runtime, job.subject, str(error))
    except Exception:
        log.exception("Job %s %d failed", *job)
        module.give_up(runtime, job.subject, "An internal error. The service's log has it.")


@contextmanager
def _renewing(runtime: Runtime, job: Job, claimant: str) -> Iterator[None]:
    lease, done = lease_of(runtime), threading.Event()

    def renew() -> None:
        while not done.wait(lease.total_seconds() / 3):
            with suppress(Unavailable), runtime.db.write() as tx:
                jobs.renew(tx, job, claimant, lease)

    threading.Thread(target=renew, name="demur-lease", daemon=True).start()
    try:
        yield
    finally:
        done.set()
