"""A real Redis on loopback, which keeps nothing across a restart."""

import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress

from tests.support.processes import eventually, free_port, lacking


class Redis:
    """`options` go to the server. With `tls`, it also speaks TLS on `tls_port`, under a
    self-signed `certificate` for 127.0.0.1."""

    def __init__(self, *options, tls=False):
        self._options, self.tls_port = list(options), free_port() if tls else None
        self._program = shutil.which("redis-server") or lacking("redis-server")
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", *self._options]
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

    def client(self, db=0):
        import redis

        return redis.Redis("127.0.0.1", self.port, db, retry=None)

    def _answers(self):
        import redis

        assert self.process.poll() is None, "Redis could not start"
        with suppress(redis.ConnectionError), self.client() as client:
            return client.ping()

    def _set_up_tls(self):
        self.certificate, self.key = (f"{self._folder.name}/{name}.pem" for name in ("cert", "key"))
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=redis"
        names = ["-addext", "subjectAltName=IP:127.0.0.1"]
        files = ["-out", self.certificate, "-keyout", self.key]
        openssl = shutil.which("openssl") or lacking("openssl")
        subprocess.run([openssl, *request.split(), *names, *files], check=True, capture_output=True)
        self._options += [
            *("--tls-port", str(self.tls_port), "--tls-auth-clients", "optional"),
            *("--tls-cert-file", self.certificate, "--tls-key-file", self.key),
            *("--tls-ca-cert-file", self.certificate),
        ]

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="demur-redis-")
        if self.tls_port:
            self._set_up_tls()
        self.start()
        return self

    def __exit__(self, *_exception):
        self.stop()
        self._folder.cleanup()
