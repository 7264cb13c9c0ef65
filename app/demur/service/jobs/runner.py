"""Background work. Its state is in the database, so a job outlives the process that had it."""

from __future__ import annotations

import logging
import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from demur.core.errors import DemurError, NotFound, Unavailable
from demur.service.jobs.broker import Broker
from demur.store import jobs, receipts
from demur.store.engine.database import Transaction
from demur.store.jobs import Job
from demur.store.tables.base import now

if TYPE_CHECKING:
    from demur.service.runtime import Runtime

log = logging.getLogger(__name__)

_THREADS = 2
_PRUNE_SECONDS, _PRUNE_ROWS = 3_600, 5_000


class Jobs:
    """Hands jobs to the workers if there is a broker, and else to this process's own pool.

    Whoever does jobs also watches the database, for those left by the dead or never announced.
    `attempts.JobModule` says what a kind of job must define.
    """

    def __init__(self, runtime: Runtime) -> None:
        url = runtime.config.broker_url
        self._runtime = runtime
        self._broker = Broker(url) if url else None
        self._pool = _pool_of(_THREADS)
        self._dispatched: set[Job] = set()
        self._overdue: set[Job] = set()
        self._stopping = threading.Event()

    def add(self, tx: Transaction, job: Job) -> None:
        """Record a job along with whatever calls for it. `dispatch` it after the commit."""
        jobs.add(tx, job, due_in=lease_of(self._runtime))

    def request(self, job: Job) -> None:
        """Record and dispatch a job, unless the same one is waiting or running."""
        with self._runtime.db.autocommit() as tx:
            if jobs.exists(tx, job):
                return
        with self._runtime.db.write() as tx:
            self.add(tx, job)
        self.dispatch(job)

    def dispatch(self, job: Job) -> None:
        """Start a recorded job on its way. This waits for nothing, not even for Redis."""
        self._submit(job, self._attempt if self._broker is None else self._announce)

    def start(self) -> None:
        """Begin the chores of a serving process."""
        self._repeat(self._prune, _PRUNE_SECONDS)
        if self._broker is None:
            self._watch()
        else:
            self._repeat(self._warn_of_neglected, lease_of(self._runtime).total_seconds())

    def work(self, threads: int) -> int:
        """Be a worker until a signal says stop, and return the exit status."""
        assert self._broker is not None
        self._pool = _pool_of(threads)
        self._watch()
        return self._broker.work(self._attempt_and_wait, threads, self._stopping)

    def stop(self) -> None:
        """Finish the jobs in hand. Those still waiting stay in the database."""
        self._stopping.set()
        self._pool.shutdown(cancel_futures=True)

    def _submit(self, job: Job, action: Callable[[Job], None]) -> Future[None] | None:
        def act() -> None:
            with _logging_errors(f"Job {job.kind} {job.subject}"):
                if not self._stopping.is_set():
                    action(job)
            self._dispatched.discard(job)

        if self._stopping.is_set():
            return None
        self._dispatched.add(job)
        return self._pool.submit(act)

    def _attempt(self, job: Job) -> None:
        attempt(self._runtime, job)

    def _attempt_and_wait(self, job: Job) -> None:
        if future := self._submit(job, self._attempt):
            future.result()

    def _announce(self, job: Job) -> None:
        assert self._broker is not None
        try:
            self._broker.send(job)
        except Unavailable as error:
            log.warning("Job %s %d is left in the database for a worker to find. %s", *job, error)
            with self._runtime.db.write() as tx:
                jobs.make_due(tx, job)

    def _watch(self) -> None:
        self._repeat(self._take_overdue, lease_of(self._runtime).total_seconds() / 6)

    def _take_overdue(self) -> None:
        with self._runtime.db.autocommit() as tx:
            overdue = jobs.overdue(tx)
        for job in overdue:
            if job not in self._dispatched:
                self._submit(job, self._attempt)

    def _warn_of_neglected(self) -> None:
        with self._runtime.db.autocommit() as tx:
            before, self._overdue = self._overdue, set(jobs.overdue(tx))
        # A worker with a free hand would have taken them between two looks.
        if neglected := before & self._overdue:
            log.warning(
                "Jobs that no worker has taken: %d. DEMUR_BROKER_URL is set, so start "
                "`demur worker` with the same settings, or another if each is busy.",
                len(neglected),
            )

    def _prune(self) -> None:
        cutoff = now() - timedelta(days=self._runtime.config.idempotency_days)
        while not self._stopping.is_set():
            # A few at a time, so that no writer waits long behind this.
            with self._runtime.db.write() as tx:
                if not receipts.delete_older(tx, cutoff, _PRUNE_ROWS):
                    return
            self._stopping.wait(0.05)

    def _repeat(self, chore: Callable[[], None], seconds: float) -> None:
        def repeat() -> None:
            while not self._stopping.is_set():
                with _logging_errors("A chore"), suppress(Unavailable):
                    chore()
                self._stopping.wait(seconds)

        threading.Thread(target=repeat, name="demur-chores", daemon=True).start()


def _pool_of(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="demur-job")


@contextmanager
def _logging_errors(what: str) -> Iterator[None]:
    """For a background thread, where an error would otherwise go unseen."""
    try:
        yield
    except Unavailable as error:
        log.warning("%s will be tried again: %s", what, error)
    except Exception:
        log.exception("%s failed", what)


if TYPE_CHECKING:
    from demur.service.runtime import Runtime

log = logging.getLogger(__name__)

_ATTEMPTS = 5


class JobModule(Protocol):
    """A job's kind is the name of a module in `demur.service` that defines these."""

    def perform(self, runtime: Runtime, subject: int) -> None:
        """Do the work. Doing it twice, even at once, must do no harm."""

    def give_up(self, runtime: Runtime, subject: int, reason: str) -> None:
        """Record that the work will not be done."""


def lease_of(runtime: Runtime) -> timedelta:
    return timedelta(seconds=runtime.config.job_lease_seconds)


def attempt(runtime: Runtime, job: Job) -> None:
    """Do the job, if nobody else has it. An attempt that breaks off falls due again."""
    claimant = secrets.token_hex(8)
    with runtime.db.write() as tx:
        number = jobs.claim(tx, job, claimant, lease_of(runtime))
    if number is None:
        return
    log.debug("Job %s %d begins, on attempt %d", *job, number)
    with _renewing(runtime, job, claimant):
        _perform(runtime, job, number)
    with runtime.db.write() as tx:
        jobs.remove(tx, job, claimant)
    log.debug("Job %s %d is over", *job)


def _perform(runtime: Runtime, job: Job, number: int) -> None:
    module = cast(JobModule, import_module(f"demur.service.{job.kind}"))
    if number > _ATTEMPTS:
        reason = f"It broke off {_ATTEMPTS} times. The service may be short of memory or disk."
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
