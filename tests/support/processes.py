"""Helpers for the servers that tests start on loopback."""

import os
import socket
import sys
import time

import pytest

_reserved = []


def free_port():
    """A port that no other test is given, even while its server is starting or stopped."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    port = holder.getsockname()[1]
    # Only Linux lets a server listen on a port that another socket is bound to.
    if sys.platform == "linux":
        _reserved.append(holder)
    else:
        holder.close()
    return port


def eventually(probe, seconds=60, what="the condition"):
    """The probe's first true value."""
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)
    return found


def lacking(what):
    """A developer may do without a server. CI may not."""
    if os.environ.get("CI"):
        pytest.fail(f"CI needs {what}")
    pytest.skip(f"needs {what}")
