"""Celery through Redis. A message only names a job, so one that is lost or doubled does no harm."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from threading import Event
from typing import Any

from demur.core.errors import InvalidInput, Unavailable
from demur.service.broker_url import parse_broker_url
from demur.store.jobs import Job

_QUEUE, _TASK = "demur", "demur.attempt"
# A judgement: short, since a job that is not announced is still found in the database.
_TIMEOUT_SECONDS = 2


def require_cluster() -> None:
    if not all(map(find_spec, ("celery", "redis"))):
        raise InvalidInput(
            "DEMUR_BROKER_URL needs Celery and Redis's client, which are not installed. "
            "Run: pip install 'demur[cluster]'"
        )


class Broker:
    def __init__(self, url: str) -> None:
        require_cluster()
        from celery import Celery

        redis = parse_broker_url(url)
        self._celery: Any = Celery("demur", set_as_current=False)
        self._celery.conf.update(
            accept_content=["json"],
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            # Not broker_url, which another application's CELERY_BROKER_URL would overrule.
            broker_read_url=redis.address,
            broker_write_url=redis.address,
            broker_transport_options={
                "socket_timeout": _TIMEOUT_SECONDS,
                "socket_connect_timeout": _TIMEOUT_SECONDS,
                **redis.options,
            },
            broker_use_ssl=redis.tls,
            task_default_queue=_QUEUE,
            task_ignore_result=True,
            # With these two, a busy worker leaves the next message to an idle one.
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
        )

    def send(self, job: Job) -> None:
        """Tell a worker of the job, or raise Unavailable at once."""
        try:
            with self._celery.connection_for_write(transport_options={"max_retries": 0}) as line:
                self._celery.send_task(_TASK, job, connection=line, retry=False, ignore_result=True)
        except Exception as error:
            raise Unavailable(f"Redis cannot be reached: {error}") from error

    def work(self, do: Callable[[Job], None], threads: int, stopping: Event) -> int:
        """Do the jobs that are sent until a signal says stop, and return the exit status."""
        from celery.signals import setup_logging, worker_shutting_down

        def attempt(kind: str, subject: int) -> None:
            do(Job(kind, subject))

        self._celery.task(attempt, name=_TASK, shared=False)
        # A receiver, even one that does nothing, keeps Celery from replacing the log's handlers.
        setup_logging.connect(lambda **_: None, weak=False)
        worker_shutting_down.connect(lambda **_: stopping.set(), weak=False)
        # A job is meant to go on when Redis goes away, which Celery would warn of each time.
        warnings.filterwarnings("ignore", r"\s*In Celery 5.1 we introduced")
        worker = self._celery.Worker(
            pool_cls="threads",
            concurrency=threads,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        worker.start()
        # Celery counts Ctrl-C as a failure.
        return 0 if stopping.is_set() else int(worker.exitcode or 0)
