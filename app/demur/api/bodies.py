"""Reading a JSON body within the limits."""

import json
import math
from collections.abc import AsyncGenerator
from typing import Any

import numpy as np
from fastapi import Request
from starlette.requests import ClientDisconnect

from demur.api.problems import Malformed
from demur.core import limits
from demur.core.errors import InvalidInput, TooLarge

_TOO_DEEP = f"is nested more than {limits.JSON_DEPTH} deep. Flatten it."


class _NotFinite(Exception):
    """Holds the text of a number that is NaN or infinite."""


class ParsedRequest(Request):
    """A request whose body has been read as JSON, whatever its Content-Type said.

    `curl -d` labels JSON as a form. The API takes no cookies, so ignoring the type allows no CSRF.
    """

    def __init__(self, request: Request, body: bytes) -> None:
        headers = [pair for pair in request.scope["headers"] if pair[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        super().__init__(request.scope, request.receive)
        self._body = body
        self._json = parse_json(body) if body else None


async def read_body(request: Request) -> bytes:
    hint = "Send it in smaller batches."
    return b"".join([chunk async for chunk in limited_stream(request, limits.JSON_BYTES, hint)])


async def limited_stream(request: Request, limit: int, hint: str) -> AsyncGenerator[bytes]:
    """The body in chunks. Raises TooLarge, ending in `hint`, as soon as it passes `limit` bytes."""
    refusal = f"The body is larger than {limit // 2**20:,} MB. {hint}"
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


def parse_json(body: bytes, subject: str = "The body", *, one_line: bool = False) -> Any:
    """Errors call the JSON `subject`, and with `one_line` they give no line number."""
    _check_containers(body, subject)
    try:
        value = _DECODER.decode(body.decode("utf-8-sig"))
    except _NotFinite as error:
        message = f"{subject} has {error}, which is not a finite number. Send null."
        raise InvalidInput(message) from None
    except UnicodeDecodeError as error:
        raise Malformed(f"{subject} is not UTF-8, at byte {error.start:,}. Send JSON.") from None
    except json.JSONDecodeError as error:
        line = "" if one_line else f"line {error.lineno}, "
        place = f"{line}column {error.colno}"
        raise Malformed(f"{subject} is not JSON, at {place}: {error.msg}.") from None
    except ValueError:
        raise InvalidInput(f"{subject} has a number too long to read. Put it in quotes.") from None
    except RecursionError:
        raise InvalidInput(f"{subject} {_TOO_DEEP}") from None
    _check_depth(value, subject)
    return value


def _check_containers(body: bytes, subject: str) -> None:
    """Counted before parsing: 16 MB of nothing but brackets would take 800 MB as lists."""
    if body.count(b"[") + body.count(b"{") <= limits.JSON_CONTAINERS:
        return
    text = np.frombuffer(body.replace(b"\\\\", b"").replace(b'\\"', b""), dtype=np.uint8)
    opens = (text == ord("[")) | (text == ord("{"))
    is_quoted = np.logical_xor.accumulate(text == ord('"'))
    if np.count_nonzero(opens & ~is_quoted) > limits.JSON_CONTAINERS:
        raise TooLarge(
            f"{subject} holds more than {limits.JSON_CONTAINERS:,} lists and objects. "
            "Send it in smaller batches."
        )


def _check_depth(value: object, subject: str) -> None:
    level: list[Any] = [[value]]
    for _ in range(limits.JSON_DEPTH + 1):
        members = (outer.values() if isinstance(outer, dict) else outer for outer in level)
        level = [inner for items in members for inner in items if isinstance(inner, dict | list)]
        if not level:
            return
    raise InvalidInput(f"{subject} {_TOO_DEEP}")


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise _NotFinite(text[:20])
    return number


# The parser is C, and lets other threads run only when it calls Python, as it does for the hook.
_DECODER = json.JSONDecoder(
    parse_float=_finite, parse_constant=_finite, object_hook=lambda parsed: parsed
)
