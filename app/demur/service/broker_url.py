"""DEMUR_BROKER_URL, read once for the jobs and the rate limit.

Celery and Redis's client each have their own names and values for a URL's parameters, and fail on
the other's only when they connect. So both get a URL that has none, and the options beside it.
"""

import math
import os
import ssl
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit
from urllib.parse import quote as escape

from demur.core.errors import InvalidInput, listing, quote

_FORM = (
    "Write it as in redis://:password@host:6379/0, or rediss:// for TLS, "
    "with the password's punctuation percent-encoded"
)


class BrokerUrl(NamedTuple):
    """`options` and `tls` hold keywords of Redis's client. `tls` is empty for redis://."""

    address: str
    options: dict[str, Any]
    tls: dict[str, Any]


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise ValueError
    return int(text)


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError
    return float(text)


def _switch(text: str) -> bool:
    return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}[
        text.lower()
    ]


def _verify_mode(text: str) -> ssl.VerifyMode:
    return ssl.VerifyMode[f"CERT_{text.upper().removeprefix('CERT_')}"]


def _path(text: str) -> str:
    if not os.access(text, os.R_OK):
        raise ValueError
    return text


_TEXT, _WHOLE = (str, "text"), (_whole, "a whole number")
_SECONDS, _SWITCH = (_seconds, "a number of seconds above 0"), (_switch, "true or false")
_PATH = (_path, "a path that this process can read")

# Each parameter's reader, and what it takes.
_PARAMETERS: dict[str, tuple[Callable[[str], object], str]] = {
    "db": _WHOLE,
    "username": _TEXT,
    "password": _TEXT,
    "socket_timeout": _SECONDS,
    "socket_connect_timeout": _SECONDS,
    "socket_keepalive": _SWITCH,
    "retry_on_timeout": _SWITCH,
    "health_check_interval": _WHOLE,
    "ssl_cert_reqs": (_verify_mode, "required, optional or none"),
    "ssl_check_hostname": _SWITCH,
    "ssl_ca_certs": _PATH,
    "ssl_ca_path": _PATH,
    "ssl_ca_data": _TEXT,
    "ssl_certfile": _PATH,
    "ssl_keyfile": _PATH,
    "ssl_password": _TEXT,
    "ssl_ciphers": _TEXT,
}


def parse_broker_url(url: str) -> BrokerUrl:
    """A refusal repeats no value, since the URL may hold a password."""
    try:
        parts = urlsplit(url)
        given = parse_qsl(parts.query, strict_parsing=True)
        is_address = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
    except ValueError:
        raise InvalidInput(_FORM) from None
    if not is_address or parts.fragment:
        raise InvalidInput(_FORM)
    in_place = {"db": parts.path.strip("/"), "username": parts.username, "password": parts.password}
    values = _read([(name, unquote(text)) for name, text in in_place.items() if text] + given)

    tls = {name: values.pop(name) for name in list(values) if name.startswith("ssl_")}
    if parts.scheme == "rediss":
        # Left alone, Celery would take any certificate, and older clients one for any host.
        is_checked = tls.setdefault("ssl_cert_reqs", ssl.CERT_REQUIRED) != ssl.CERT_NONE
        tls["ssl_check_hostname"] = is_checked and tls.get("ssl_check_hostname", True)
    elif tls:
        raise InvalidInput(f"{next(iter(tls))} is for TLS. Start the URL with rediss://")

    # Escaped afresh, since Celery takes a semicolon for the start of another URL.
    user, password = (escape(values.pop(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if user or password else ""
    host, db = parts.netloc.rpartition("@")[2], values.pop("db", 0)
    return BrokerUrl(f"{parts.scheme}://{login}{host}/{db}", values, tls)


def _read(given: list[tuple[str, str]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, text in given:
        if name not in _PARAMETERS:
            known = listing(list(_PARAMETERS), len(_PARAMETERS))
            raise InvalidInput(f"{quote(name)} is not a parameter. Remove it, or use: {known}")
        read, wanted = _PARAMETERS[name]
        try:
            value = read(text)
        except (KeyError, ValueError):
            raise InvalidInput(f"{name} must be {wanted}") from None
        if values.setdefault(name, value) != value:
            raise InvalidInput(f"{name} has two values. Remove one")
    return values
