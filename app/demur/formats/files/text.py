"""Finding a file's encoding, and reading it as text."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

from demur.core.errors import InvalidInput, quote
from demur.formats.files.source import BLOCK_BYTES, Source
from demur.formats.messages import flag

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NAME_IT = "Save it as UTF-8, or name its encoding, as in " + flag("encoding", "cp1250") + "."
_GUESSED = {"utf-8": "UTF-8", "utf-8-sig": "UTF-8", "cp1252": "UTF-8 or Windows-1252"}
_SAMPLE = 2**18  # Characters in which to find the header. It and the shares below are judgements.


@dataclass(frozen=True)
class Text:
    """A source whose every byte is known to decode, and which holds no NUL."""

    source: Source
    encoding: str
    sample: str
    """The start of the text."""

    @property
    def newline(self) -> str:
        """How a stream must split lines: by default it counts CR CR LF as two line ends."""
        return "\n" if re.match(r"[^\r\n]*\r\r\n", self.sample) else ""

    def open(self) -> IO[str]:
        """A new stream from the start, with line ends left as they are."""
        return io.TextIOWrapper(_reader(self.source), self.encoding, newline=self.newline)


def decode(source: Source, encoding: str | None) -> Text:
    """Trust a byte-order mark, then the user, then try UTF-8, and only then Windows-1252."""
    start = source.start(4096)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    encoding = marked or _valid_encoding(encoding) or _utf16_without_mark(start)
    if not encoding and all(block.isascii() and 0 not in block for block in _blocks(source)):
        encoding = "utf-8"
    else:
        encoding = encoding or _utf8_or_windows(source)
        _check(source, encoding)
    sample = io.TextIOWrapper(_reader(source), encoding, newline="").read(_SAMPLE)
    return Text(source, encoding, sample)


def _valid_encoding(encoding: str | None) -> str | None:
    try:
        # A text stream refuses codecs such as zlib, which are not encodings.
        return encoding and io.TextIOWrapper(io.BytesIO(), encoding).encoding
    except (LookupError, ValueError):
        raise InvalidInput(
            f"{quote(encoding)} is not an encoding. Use a name such as cp1250.", field="encoding"
        ) from None


def _utf16_without_mark(start: bytes) -> str | None:
    """In UTF-16, Latin text has a zero in most of the even bytes or most of the odd ones."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _utf8_or_windows(source: Source) -> str:
    decoder = codecs.getincrementaldecoder("utf-8")(errors="ignore")
    dropped = accented = 0
    for block in _blocks(source):
        if not block.isascii():
            text = decoder.decode(block)
            dropped += len(block) - len(text.encode())
            accented += len(text) - len(text.encode("ascii", errors="ignore"))
    # Windows-1252 seldom forms UTF-8 by chance. A file with plenty of both is broken UTF-8.
    if dropped <= 4 * accented:
        return "utf-8"
    source.note(
        "The file is not UTF-8, so it was read as Windows-1252. If accented letters look wrong, "
        "pass " + flag("encoding") + "."
    )
    return "cp1252"


def _check(source: Source, encoding: str) -> None:
    decoder = codecs.getincrementaldecoder(encoding)()
    stream, line = _reader(source), 1
    while True:
        block = stream.read(BLOCK_BYTES)
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeError as error:
            line += block[: getattr(error, "start", 0)].count(b"\n")
            expected = _GUESSED.get(encoding, encoding)
            raise source.error(f"this is not {expected} text. " + _NAME_IT, line) from None
        if "\0" in text:
            raise source.error(
                "it holds a NUL character, so it is not text. Demur reads CSV, JSON, JSON Lines, "
                "Excel (.xlsx) and Parquet.",
                line + text.partition("\0")[0].count("\n"),
            )
        if not block:
            return
        line += text.count("\n")


def _blocks(source: Source) -> Iterator[bytes]:
    source.file.seek(0)
    return iter(partial(source.file.read, BLOCK_BYTES), b"")


def _reader(source: Source) -> io.BufferedReader[Any]:
    return io.BufferedReader(_Cursor(source.file))


class _Cursor(io.RawIOBase):
    """Reads a file from its start with a position of its own, and never closes it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._position)
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
