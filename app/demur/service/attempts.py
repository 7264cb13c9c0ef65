"""One attempt at a job, under a lease that is renewed while it lasts."""

from __future__ import annotations

import logging
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

from demur.core.errors import DemurError, NotFound, Unavailable
from demur.store import jobs
from demur.store.jobs import Job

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
