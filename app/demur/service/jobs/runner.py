"""Background work. Its state is in the database, so a job outlives the process that had it."""

import logging
import secrets
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Generic

from demur.core.errors import DemurError, NotFound, Unavailable
from demur.service.config import Config
from demur.service.jobs.broker import Broker
from demur.service.jobs.kind import Context, JobKind
from demur.store import jobs, receipts
from demur.store.engine import waiting
from demur.store.engine.database import Database, Transaction
from demur.store.jobs import Job
from demur.store.tables.base import now

log = logging.getLogger(__name__)

# Round numbers: a job can take a core and hold a project in memory, and one that keeps killing its
# process must stop in the end.
_THREADS, _ATTEMPTS = 2, 5
# Hourly, and in batches of a size that takes a moment.
_PRUNE_SECONDS, _PRUNE_ROWS = 3_600, 5_000


class JobRunner(Generic[Context]):
    """Hands jobs to the workers if there is a broker, and else to this process's own pool.

    Whoever does jobs also watches the database, for any that a dead process left, or that
    were never announced.
    """

    def __init__(
        self, config: Config, db: Database, kinds: Iterable[JobKind[Context]], context: Context
    ) -> None:
        self._config, self._db, self._context = config, db, context
        self._kinds = {kind.name: kind for kind in kinds}
        self._lease = timedelta(seconds=config.job_lease_seconds)
        self._broker = Broker(config.broker_url) if config.broker_url else None
        self._pool = _pool_of(_THREADS)
        self._dispatched: set[Job] = set()
        self._unrecorded: set[Job] = set()
        self._overdue: set[Job] = set()
        self._stopping = threading.Event()

    def add(self, tx: Transaction, job: Job) -> None:
        """Record a job along with whatever calls for it. `dispatch` it after the commit."""
        jobs.add(tx, job, due_in=self._lease)

    def request(self, job: Job) -> None:
        """Record and dispatch a job, unless the same one is waiting or running.

        Readers ask for jobs, so if the database cannot be written at once, the pool does this.
        """
        if job in self._unrecorded:
            return
        with self._db.autocommit() as tx:
            if jobs.exists(tx, job):
                return
        try:
            with waiting.briefly():
                self._record(job)
        except Unavailable:
            self._unrecorded.add(job)
            self._submit(job, self._record)

    def _record(self, job: Job) -> None:
        try:
            with self._db.write() as tx:
                self.add(tx, job)
        finally:
            self._unrecorded.discard(job)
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
            self._repeat(self._warn_of_unclaimed, self._lease.total_seconds())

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
        """Do the job, if nobody else has it. An attempt that breaks off falls due again."""
        if job.kind not in self._kinds:
            log.debug("Job %s %d is left for the later version that queued it", *job)
            return
        claimant = secrets.token_hex(8)
        with self._db.write() as tx:
            number = jobs.claim(tx, job, claimant, self._lease)
        if number is None:
            return
        log.debug("Job %s %d begins, on attempt %d", *job, number)
        with self._renewing(job, claimant):
            if reason := self._perform(job, number):
                self._give_up(job, reason)
        with self._db.write() as tx:
            jobs.remove(tx, job, claimant)
        log.debug("Job %s %d is over", *job)

    def _perform(self, job: Job, attempt: int) -> str | None:
        """Returns why the job cannot be done, if it cannot."""
        if attempt > _ATTEMPTS:
            return f"It broke off {_ATTEMPTS} times. The service may be short of memory or disk."
        try:
            self._kinds[job.kind].perform(self._context, job.subject)
        except NotFound:
            log.info("Job %s %d is for something since deleted", *job)
        except Unavailable:
            raise
        except DemurError as error:
            return str(error)
        except Exception:
            log.exception("Job %s %d failed", *job)
            return "An internal error. The service's log has it."
        return None

    def _give_up(self, job: Job, reason: str) -> None:
        if give_up := self._kinds[job.kind].give_up:
            give_up(self._context, job.subject, reason)
        else:
            log.error("Job %s %d was given up: %s", *job, reason)

    @contextmanager
    def _renewing(self, job: Job, claimant: str) -> Iterator[None]:
        done = threading.Event()

        def renew() -> None:
            # At a third, one renewal can fail and the next is still in time.
            while not done.wait(self._lease.total_seconds() / 3):
                with suppress(Unavailable), self._db.write() as tx:
                    jobs.renew(tx, job, claimant, self._lease)

        threading.Thread(target=renew, name="demur-lease", daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _attempt_and_wait(self, job: Job) -> None:
        if future := self._submit(job, self._attempt):
            future.result()

    def _announce(self, job: Job) -> None:
        assert self._broker is not None
        try:
            self._broker.send(job)
        except Unavailable as error:
            log.warning("Job %s %d is left in the database for a worker to find. %s", *job, error)
            with self._db.write() as tx:
                jobs.make_due(tx, job)

    def _watch(self) -> None:
        # A judgement: a dead process's job then waits only a little past its lease.
        self._repeat(self._take_overdue, self._lease.total_seconds() / 6)

    def _take_overdue(self) -> None:
        with self._db.autocommit() as tx:
            overdue = jobs.overdue(tx)
        for job in overdue:
            if job not in self._dispatched:
                self._submit(job, self._attempt)

    def _warn_of_unclaimed(self) -> None:
        with self._db.autocommit() as tx:
            before, self._overdue = self._overdue, set(jobs.overdue(tx))
        # An idle worker would have taken them between two checks.
        if unclaimed := before & self._overdue:
            log.warning(
                "Jobs that no worker has taken: %d. DEMUR_BROKER_URL is set, so start "
                "`demur worker` with the same settings, or another if each is busy.",
                len(unclaimed),
            )

    def _prune(self) -> None:
        cutoff = now() - timedelta(days=self._config.idempotency_days)
        while not self._stopping.is_set():
            # A few at a time, so that no writer waits long behind this.
            with self._db.write() as tx:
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
