"""A real Redis on loopback, which keeps nothing across a restart."""

import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress

from tests.support.processes import eventually, free_port, lacking


class Redis:
    def __init__(self):
        self._program = shutil.which("redis-server") or lacking("redis-server")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(
            [self._program, *options], cwd=self._folder.name, stdout=subprocess.DEVNULL
        )
        eventually(self._answers, what="Redis to start")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def freeze(self):
        """It still takes connections, and never answers."""
        self.process.send_signal(signal.SIGSTOP)

    def client(self):
        import redis

        return redis.Redis.from_url(self.url, retry=None)

    def _answers(self):
        import redis

        assert self.process.poll() is None, "Redis could not start"
        with suppress(redis.ConnectionError), self.client() as client:
            return client.ping()

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="demur-redis-")
        self.start()
        return self

    def __exit__(self, *_exception):
        self.stop()
        self._folder.cleanup()
