"""The readers' messages name options as flags. Over HTTP, they are query parameters."""

from __future__ import annotations

import re
import shlex
from dataclasses import fields
from urllib.parse import quote, unquote

from demur.formats.names import typed
from demur.formats.options import ReadOptions

_NAMES = sorted((field.name for field in fields(ReadOptions)), key=len, reverse=True)
_SWITCHES = {field.name for field in fields(ReadOptions) if field.default is False}


def _any_of(names: list[str]) -> str:
    return "(?:{})(?![\\w-])".format("|".join(names))


_USERS_TEXT = r'"(?:[^"\\]|\\.)*"'
_FLAG = "--" + _any_of([name.replace("_", "-") for name in _NAMES])
_VALUED = "--" + _any_of([name.replace("_", "-") for name in _NAMES if name not in _SWITCHES])
_END = r"(?=[.,]?(?:\s|$))"
# As `typed` writes it.
_VALUE = rf"""(?:'[^']*'(?:"'"'[^']*')*|{_USERS_TEXT}|[\w@%+=:,./-]+?{_END})"""
# A flag is followed by its value only in an example, which one of these words leads in.
_EXAMPLE = rf"(?:(?<=pass )|(?<=as in )|(?<=with )){_VALUED} {_VALUE}(?: {_VALUED} {_VALUE})*"
_FLAGS = re.compile(rf"{_USERS_TEXT}|(?P<example>{_EXAMPLE})|(?<![^\s(])(?P<flag>{_FLAG})")
_PARAMETERS = re.compile(rf"{_USERS_TEXT}|(?<![^\s(])\?({_any_of(_NAMES)}(?:=\S+?{_END})?)")


def as_parameters(message: str) -> str:
    """`pass ?skip=Not%20sure` for `pass --skip 'Not sure'`."""

    def respelt(found: re.Match[str]) -> str:
        if found["flag"]:
            name = _name(found["flag"])
            return f"?{name}=true" if name in _SWITCHES else f"?{name}"
        if not found["example"]:
            return found[0]
        words = shlex.split(found["example"])
        pairs = zip(words[::2], words[1::2], strict=True)
        return "?" + "&".join(f"{_name(flag)}={quote(value, '=,/')}" for flag, value in pairs)

    return _FLAGS.sub(respelt, message)


def as_flags(message: str) -> str:
    """The other way round, for a command that passes on what the service said."""

    def flag(pair: str) -> str:
        name, _, value = pair.partition("=")
        given = f" {typed(unquote(value))}" if value and name not in _SWITCHES else ""
        return f"--{name.replace('_', '-')}{given}"

    def respelt(found: re.Match[str]) -> str:
        return " ".join(map(flag, found[1].split("&"))) if found[1] else found[0]

    return _PARAMETERS.sub(respelt, message)


def _name(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")
