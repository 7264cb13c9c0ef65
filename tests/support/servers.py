"""`demur serve` and the other commands, as real processes."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import httpx

from tests.support.api import ADMIN_KEY, over_http
from tests.support.processes import eventually, free_port

DEMUR = (sys.executable, "-m", "demur")


def environment(**settings):
    """This process's environment, with no DEMUR_* settings but these. None leaves one out."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("DEMUR_")}
    given = {name: value for name, value in settings.items() if value is not None}
    return kept | {f"DEMUR_{name.upper()}": str(value) for name, value in given.items()}


def run_demur(*arguments, cwd=None, program=DEMUR, **settings):
    command = [*program, *map(str, arguments)]
    env = environment(**settings)
    return subprocess.run(command, env=env, cwd=cwd, capture_output=True, text=True, timeout=300)


class Server:
    """A service on loopback. `settings` are DEMUR_* variables, in small letters."""

    def __init__(self, database_url, command=("serve",), program=DEMUR, cwd=None, **settings):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._command = [*program, *command, "--port", str(self.port)]
        self._env = environment(**{"database_url": database_url, "admin_key": ADMIN_KEY} | settings)
        self._cwd = cwd
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.api = over_http(self.url)

    def start(self):
        self.process = subprocess.Popen(
            self._command,
            env=self._env,
            cwd=self._cwd,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )
        eventually(self._is_up, 120, "the service to start")

    def stop(self, how=signal.SIGTERM):
        """Signal the service and its workers, and return its exit status."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, how)
        return self.process.wait(60)

    @property
    def output(self):
        size = os.fstat(self._log.fileno()).st_size
        return os.pread(self._log.fileno(), size, 0).decode()

    @property
    def peak_bytes(self):
        """The most memory that the process has held. Linux only."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024

    def _is_up(self):
        assert self.process.poll() is None, self.output
        with suppress(httpx.TransportError):
            return self.api.get("/healthz").is_success

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.stop(signal.SIGKILL)
            raise
        return self

    def __exit__(self, *_exception):
        self.api.close()
        if self.process.poll() is None:
            self.stop()
        self._log.close()
