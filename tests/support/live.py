"""The service on a loopback port of this process, which starts quickly and can be patched."""

import socket
import threading
from contextlib import contextmanager

import uvicorn

from demur.server import create_app
from demur.service.config import Config
from tests.support.api import ADMIN_KEY
from tests.support.processes import eventually


@contextmanager
def live(database_url):
    """The service's URL."""
    app = create_app(Config(database_url=database_url, admin_key=ADMIN_KEY))
    app.state.runtime.upgrade()
    # By default it would close an idle connection just when httpx stops trusting it.
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_keep_alive=75))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        eventually(lambda: server.started)
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
