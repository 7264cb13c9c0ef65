"""A real PostgreSQL in a temporary folder, from the machine's own binaries."""

import os
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import psycopg

from tests.support.processes import free_port, lacking

# What a database's owner may have set. The schema must be made first.
ODD_DEFAULTS = {
    "DateStyle": "SQL, DMY",
    "TimeZone": "Asia/Kolkata",
    "bytea_output": "escape",
    "standard_conforming_strings": "off",
    "extra_float_digits": 0,
    "default_transaction_isolation": "serializable",
    "client_encoding": "LATIN1",
    "search_path": "other",
}


def binaries():
    """The folder that holds initdb, pg_ctl and pg_dump, or None."""
    on_path = shutil.which("initdb")
    folders = [Path(on_path).resolve().parent] if on_path else []
    folders += sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return next((folder for folder in folders if (folder / "initdb").exists()), None)


def run_sql(url, statement):
    """The rows of a statement, on a connection of its own."""
    with psycopg.connect(url, autocommit=True, client_encoding="utf8") as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


class PostgreSQL:
    """`settings` go to the server, as in `fsync="off"`."""

    def __init__(self, **settings):
        self.bin = binaries() or lacking("PostgreSQL's binaries")
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="demur-postgresql-"))
        self._names = count(1)
        # PostgreSQL refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self.folder, self._user)
        self._run("initdb", "--username=demur", "--auth=trust", "-E", "UTF8", "--no-locale", "-N")
        address = {
            "port": self.port,
            "listen_addresses": "127.0.0.1",
            "unix_socket_directories": "",
        }
        with (self.folder / "data/postgresql.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in (address | settings).items())

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log", self.folder / "log")

    def stop(self, mode="fast"):
        self._run("pg_ctl", "stop", "--wait", "--mode", mode)

    def url(self, database="postgres"):
        return f"postgresql://demur@127.0.0.1:{self.port}/{database}"

    def new_database(self, encoding=None):
        """The URL of an empty database."""
        name = f"test_{next(self._names)}"
        options = f"TEMPLATE template0 ENCODING '{encoding}'" if encoding else ""
        run_sql(self.url(), f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def set_defaults(self, url, **settings):
        """Change what new sessions of this database begin with."""
        name = url.rpartition("/")[2]
        for setting, value in settings.items():
            run_sql(self.url(), f"ALTER DATABASE {name} SET {setting} = '{value}'")

    def new_role(self, url, options=""):
        """A role with no privileges: its name, and its URL for this database."""
        name = f"role_{next(self._names)}"
        run_sql(url, f"CREATE ROLE {name} LOGIN {options}")
        # Before PostgreSQL 15, everyone has this one.
        run_sql(url, "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
        return name, url.replace("//demur@", f"//{name}@")

    def restart_as_standby(self):
        self.stop()
        (self.folder / "data/standby.signal").touch()
        self.start()

    def promote(self):
        self._run("pg_ctl", "promote", "--wait")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_exception):
        if (self.folder / "data/postmaster.pid").exists():
            self.stop("immediate")
        shutil.rmtree(self.folder)

    def _run(self, program, *arguments):
        command = [self.bin / program, "-D", self.folder / "data", *arguments]
        done = subprocess.run(
            command, user=self._user, cwd=self.folder, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{program} failed: {done.stdout}{done.stderr}")
