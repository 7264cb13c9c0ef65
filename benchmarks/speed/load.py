"""A load generator light enough to share two cores with the server that it measures."""

import asyncio
import re
import time

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


def stored_key(server):
    """Unlike DEMUR_ADMIN_KEY, it costs a look-up."""
    return server.api.post("/v1/keys", json={"role": "admin"}).json()["key"]


def request(method, path, key, body=b""):
    head = (
        f"{method} {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {key}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
    )
    return head.encode() + body


async def converse(port, requests, until, pause=0):
    """Send requests in turn on one connection until that time, and return how long each took."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    waits = []
    for each in requests:
        start = time.perf_counter()
        writer.write(each)
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(_LENGTH.search(head)[1]))
        if not head.startswith(b"HTTP/1.1 2"):
            raise RuntimeError((head + body).decode())
        waits.append(time.perf_counter() - start)
        if time.perf_counter() > until:
            break
        if pause:
            await asyncio.sleep(pause)
    writer.close()
    return waits


def rate(port, requests, connections, seconds):
    """Requests a second. The connections share the one iterator."""

    async def all_at_once():
        talks = (converse(port, requests, start + seconds) for _ in range(connections))
        return sum(map(len, await asyncio.gather(*talks)))

    start = time.perf_counter()
    return asyncio.run(all_at_once()) / (time.perf_counter() - start)
