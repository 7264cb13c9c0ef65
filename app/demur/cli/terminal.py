"""Printing text that came from users. Commands print through this module.

A terminal obeys control characters, so an id could retitle it, or hide or reorder what it shows.
There they are written as JSON escapes. Files and pipes get the exact text.
"""

import codecs
import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

# Controls but for tab and newline, Unicode's Bidi_Control and line breaks, and the surrogates that
# stand for stray bytes. Not all that `isprintable` refuses, since ordinary writing needs joiners.
_OBEYED = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)


def visible(text: str) -> str:
    return _OBEYED.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def say(*lines: str, err: bool = False) -> None:
    """Print each line, to standard error if `err`."""
    stream = sys.stderr if err else sys.stdout
    text = "".join(f"{line}\n" for line in lines)
    stream.write(visible(text) if stream.isatty() else text)
    stream.flush()


def print_file(parts: Iterable[bytes]) -> None:
    """Print a file of UTF-8."""
    with guarded(sys.stdout.buffer) as file:
        file.writelines(parts)


@contextmanager
def guarded(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """Where to write UTF-8 that is meant for a file which may be a terminal."""
    yield cast(IO[bytes], _Escaping(file)) if file.isatty() else file
    file.flush()


class _Escaping(io.RawIOBase):
    def __init__(self, terminal: IO[bytes]) -> None:
        self._terminal = terminal
        # A block of a download can end in the middle of a character.
        self._decoder = codecs.getincrementaldecoder("utf-8")("backslashreplace")

    def write(self, data: Any) -> int:
        self._terminal.write(visible(self._decoder.decode(data)).encode())
        self._terminal.flush()
        return len(data)
