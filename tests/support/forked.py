"""Real `demur` processes that start quickly, as forks of one that has done the imports."""

import multiprocessing
import os
import signal
import sys
import tempfile
from contextlib import suppress

import httpx

from tests.support.api import ADMIN_KEY, over_http
from tests.support.processes import eventually, free_port
from tests.support.servers import environment

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        *(
            "demur.cli.main",
            "demur.cli.commands.serve",
            "demur.cli.commands.worker",
            "celery.apps.worker",
        ),
        *("httpx", "psycopg", "pytest", "redis", "uvloop"),
    ]
)


def _become(arguments, env, log):
    from demur.cli.main import main

    os.environ.clear()
    os.environ.update(env)
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(output, 1)
    os.dup2(output, 2)
    sys.argv = ["demur", *arguments]
    main()


class Command:
    """`settings` are DEMUR_* variables, in small letters."""

    def __init__(self, arguments, database_url, **settings):
        self.arguments = [str(argument) for argument in arguments]
        self._env = environment(**{"database_url": database_url, "admin_key": ADMIN_KEY} | settings)
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.process = None

    def launch(self):
        self.process = _FORKS.Process(
            target=_become, args=(self.arguments, self._env, self._log.name), daemon=True
        )
        self.process.start()

    def start(self):
        self.launch()
        self.wait_until_up()

    def wait_until_up(self):
        def is_up():
            assert self.process.is_alive(), self.output
            return self._is_up()

        eventually(is_up, 120, f"demur {self.arguments[0]} to start")

    def send_signal(self, how):
        if self.process.is_alive():
            os.kill(self.process.pid, how)

    def stop(self, how=signal.SIGKILL):
        self.send_signal(how)
        return self.wait()

    def wait(self):
        """The exit status."""
        self.process.join(120)
        return self.process.exitcode

    @property
    def output(self):
        with open(self._log.name, encoding="utf-8") as log:
            return log.read()

    def _is_up(self):
        return "Working for" in self.output

    def close(self):
        if self.process:
            self.stop()
        # pytest shows this if the test failed.
        print(self.output[-6000:])
        self._log.close()

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_exception):
        self.close()


class Service(Command):
    def __init__(self, database_url, **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        super().__init__(
            ["serve", "--port", self.port], database_url, **{"log_requests": False} | settings
        )
        self.api = over_http(self.url)

    def _is_up(self):
        with suppress(httpx.TransportError):
            return self.api.get("/healthz").is_success

    def close(self):
        self.api.close()
        super().close()


class Worker(Command):
    def __init__(self, database_url, redis, **settings):
        super().__init__(["worker"], database_url, broker_url=redis.url, **settings)
