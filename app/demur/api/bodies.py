"""Reading a JSON body within the limits."""

from __future__ import annotations

import json
import math
from collections.abc import AsyncIterator
from typing import Any, NoReturn

import numpy as np
from fastapi import Request
from starlette.requests import ClientDisconnect

from demur.api.problems import Malformed
from demur.core import limits
from demur.core.errors import InvalidInput, TooLarge

_TOO_DEEP = f"The body is nested more than {limits.JSON_DEPTH} deep. Flatten it."


class ParsedRequest(Request):
    """A request whose body has been read as JSON, whatever its Content-Type said.

    `curl -d` calls JSON a form. No cookie signs a request in here, so the type guards nothing.
    """

    def __init__(self, request: Request, body: bytes) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._body = body
        self._json = parse_json(body) if body else None


async def read_body(request: Request) -> bytes:
    cure = "Send it in smaller batches."
    return b"".join([chunk async for chunk in chunks_within(request, limits.JSON_BYTES, cure)])


async def chunks_within(request: Request, limit: int, cure: str) -> AsyncIterator[bytes]:
    """The body, refused as soon as it is known to pass the limit."""
    refusal = f"The body is larger than {limit // 2**20:,} MB. {cure}"
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and float(declared) > limit:
        raise TooLarge(refusal)
    size = 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            if size > limit:
                raise TooLarge(refusal)
            yield chunk
    except ClientDisconnect:
        raise Malformed("The body broke off. Send it again.") from None


def parse_json(body: bytes) -> Any:
    _check_containers(body)
    try:
        value = _DECODER.decode(body.decode("utf-8-sig"))
    except InvalidInput:
        raise
    except UnicodeDecodeError as error:
        raise Malformed(f"The body is not UTF-8, at byte {error.start:,}. Send JSON.") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise Malformed(f"The body is not JSON, at {place}: {error.msg}.") from None
    except ValueError:
        raise InvalidInput("The body has a number too long to read. Put it in quotes.") from None
    except RecursionError:
        raise InvalidInput(_TOO_DEEP) from None
    _check_depth(value)
    return value


def _check_containers(body: bytes) -> None:
    """Counted before parsing: 16 MB of nothing but brackets would take 800 MB as lists."""
    if body.count(b"[") + body.count(b"{") <= limits.JSON_CONTAINERS:
        return
    text = np.frombuffer(body.replace(b"\\\\", b"").replace(b'\\"', b""), dtype=np.uint8)
    opens = (text == ord("[")) | (text == ord("{"))
    is_quoted = np.logical_xor.accumulate(text == ord('"'))
    if np.count_nonzero(opens & ~is_quoted) > limits.JSON_CONTAINERS:
        raise TooLarge(
            f"The body holds more than {limits.JSON_CONTAINERS:,} lists and objects. "
            "Send it in smaller batches."
        )


def _check_depth(value: object) -> None:
    level: list[Any] = [[value]]
    for _ in range(limits.JSON_DEPTH + 1):
        members = (outer.values() if isinstance(outer, dict) else outer for outer in level)
        level = [inner for items in members for inner in items if isinstance(inner, dict | list)]
        if not level:
            return
    raise InvalidInput(_TOO_DEEP)


def _finite(text: str) -> float:
    number = float(text)
    return number if math.isfinite(number) else _refuse_number(text)


def _refuse_number(text: str) -> NoReturn:
    raise InvalidInput(f"The body has {text[:20]}, which is not a finite number. Send null.")


_DECODER = json.JSONDecoder(parse_float=_finite, parse_constant=_refuse_number)
