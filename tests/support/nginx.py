"""A real nginx on loopback, which ends TLS with a certificate of its own."""

import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

from tests.support.processes import eventually, lacking

# One process, so that it stays the user who owns the folder. All else is nginx's default.
_CONFIG = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    {temporary_folders}
    server {{
        listen 127.0.0.1:{port} ssl;
        ssl_certificate certificate.pem;
        ssl_certificate_key key.pem;
        {locations}
    }}
}}
"""
_CERTIFY = (
    "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=demur "
    "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"
)


@contextmanager
def nginx(folder, port, locations):
    """Serve these `location` blocks at https://127.0.0.1:port. Gives the certificate's path."""
    # Debian keeps it off an ordinary user's PATH.
    program = shutil.which("nginx") or shutil.which("/usr/sbin/nginx") or lacking("nginx")
    openssl = shutil.which("openssl") or lacking("openssl")
    subprocess.run([openssl, *_CERTIFY.split()], cwd=folder, check=True, capture_output=True)
    kinds = ("client_body", "proxy", "fastcgi", "scgi", "uwsgi")
    folders = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
    config = folder / "nginx.conf"
    config.write_text(_CONFIG.format(temporary_folders=folders, port=port, locations=locations))

    def listens():
        assert process.poll() is None, "nginx could not start"
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen([program, "-p", folder, "-c", config, "-e", "stderr"]) as process:
        try:
            eventually(listens, what="nginx to start")
            yield folder / "certificate.pem"
        finally:
            process.kill()
