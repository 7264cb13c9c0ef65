"""A real PgBouncer on loopback, in transaction mode, in front of a test's PostgreSQL."""

import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg

from tests.support.processes import eventually, free_port, lacking


class PgBouncer:
    """`settings` go to the pooler, as in `default_pool_size=1`. The rest are its defaults."""

    def __init__(self, postgresql, **settings):
        found = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
        self._program = found or lacking("pgbouncer")
        self._behind, self._settings = postgresql, settings
        self.port = free_port()

    def url(self, direct):
        """The way through the pooler to the database at this URL."""
        return direct.replace(f":{self._behind.port}/", f":{self.port}/")

    def _answers(self):
        assert self._process.poll() is None, (self._folder / "log").read_text()
        with suppress(psycopg.OperationalError), psycopg.connect(self.url(self._behind.url())):
            return True

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="demur-pgbouncer-"))
        settings = {
            "listen_addr": "127.0.0.1",
            "listen_port": self.port,
            "unix_socket_dir": "",
            "auth_type": "trust",
            "auth_file": "users",
            "pool_mode": "transaction",
        } | self._settings
        lines = ["[databases]", f"* = host=127.0.0.1 port={self._behind.port}", "[pgbouncer]"]
        lines += (f"{name} = {value}" for name, value in settings.items())
        (self._folder / "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        (self._folder / "users").write_text('"demur" ""\n')
        # PgBouncer refuses to run as root.
        user = "nobody" if os.geteuid() == 0 else None
        if user:
            shutil.chown(self._folder, user)
        with (self._folder / "log").open("w") as log:
            self._process = subprocess.Popen(
                [self._program, "pgbouncer.ini"], user=user, cwd=self._folder, stderr=log
            )
        try:
            eventually(self._answers, what="PgBouncer to start")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_exception):
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self._folder)
