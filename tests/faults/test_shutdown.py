import json
import signal
import socket
from contextlib import suppress

import pytest

from tests.support.api import ADMIN_KEY, Project, ok, response
from tests.support.forked import Service
from tests.support.processes import eventually


def is_listening(port):
    with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@pytest.mark.parametrize(
    ("how", "status"), [(signal.SIGTERM, -signal.SIGTERM), (signal.SIGINT, 0)], ids=["TERM", "INT"]
)
def test_a_request_in_flight_is_finished_before_the_service_stops(new_database, how, status):
    body = json.dumps(response("t", "w", 1, 0)).encode()
    with Service(new_database("sqlite")) as service:
        project = Project(service.api)
        head = (
            f"POST {project.path}/responses HTTP/1.1\r\nHost: here\r\nExpect: 100-continue\r\n"
            f"Authorization: Bearer {ADMIN_KEY}\r\nContent-Length: {len(body)}\r\n\r\n"
        )
        with socket.create_connection(("127.0.0.1", service.port), timeout=120) as line:
            line.sendall(head.encode())
            assert line.recv(100).startswith(b"HTTP/1.1 100")
            service.send_signal(how)
            eventually(lambda: not is_listening(service.port))
            line.sendall(body)
            assert line.recv(12) == b"HTTP/1.1 201"
        assert service.wait() == status
        assert len(service.output.splitlines()) == 1

        service.start()
        assert ok(project.get())["responses"] == 1
