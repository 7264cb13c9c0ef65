"""One input: its name, its bytes once unpacked, and what was assumed while reading it."""

import gzip
import io
import shutil
import tempfile
import zipfile
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import PurePosixPath
from typing import IO

from demur.core import limits
from demur.core.errors import DemurError, InvalidInput, TooLarge, quote

# Round numbers: the bytes in one read, and the files in a zip, which are all open at once.
BLOCK_BYTES, MOST_MEMBERS = 2**20, 500

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_BEST_DEFLATE_RATIO = 1_032  # The most that the format can achieve.


@dataclass(eq=False)
class Source:
    name: str
    file: IO[bytes] = field(default_factory=io.BytesIO)
    unit: str = "line"
    """What a position in this source is called."""
    notes: dict[str, None] = field(default_factory=dict)
    """An ordered set, since a file may be read more than once."""
    keeps_rows: bool = False
    """Whether all of its rows will be kept in memory, so that they may come in large blocks."""
    is_member: bool = False
    """Whether it came out of a zip."""
    left_out: dict[int, str] = field(default_factory=dict)
    """Rows that never reach the reader, by position, each with the reason."""

    @property
    def stem(self) -> str:
        """The file's name without folders or extensions."""
        return PurePosixPath(self.name.replace("\\", "/").removesuffix(".gz")).stem

    @property
    def folder(self) -> str:
        """The name of the folder that the file is in, or nothing."""
        return PurePosixPath(self.name.replace("\\", "/")).parent.name

    @property
    def is_empty(self) -> bool:
        return self.start(64).removeprefix(BOM_UTF8).strip() in (b"", b"[]") and not self.file.read(
            1
        )

    def detached(self) -> "Source":
        """For rows that are held in memory. It has no file, and notes of its own."""
        return Source(self.name, unit=self.unit, is_member=self.is_member)

    def start(self, size: int) -> bytes:
        self.file.seek(0)
        return self.file.read(size)

    def note(self, text: str) -> None:
        self.notes[text] = None

    def place(self, position: int | None = None) -> str:
        name = quote(self.name, 200)[1:-1].replace("\\\\", "\\")
        return name if position is None else f"{name}, {self.unit} {position}"

    def error(self, message: str, position: int | None = None) -> InvalidInput:
        return InvalidInput(f"{self.place(position)}: " + message)

    def check_size(self, unpacked_bytes: int) -> None:
        if unpacked_bytes > limits.IMPORT_BYTES:
            raise TooLarge(
                f"{self.place()}: it unpacks to more than the limit of "
                f"{limits.IMPORT_BYTES:,} bytes. Split it into smaller files."
            )

    @contextmanager
    def parsing(self, kind: str) -> Iterator[None]:
        """Blame the file for whatever a library raises while taking it apart."""
        try:
            yield
        except DemurError:
            raise
        except Exception as error:
            raise self.error(
                f"this {kind} file is damaged or cut short: {quote(str(error), 100)}. "
                "Download or save it again."
            ) from None


def open_path(path: str | PathLike[str], stack: ExitStack) -> tuple[IO[bytes], str]:
    """A seekable file and its name. `-` is standard input."""
    name = fspath(path)
    is_stdin = name == "-"
    try:
        file = stack.enter_context(open(0 if is_stdin else name, "rb", closefd=not is_stdin))  # noqa: SIM115
        return file if file.seekable() else _copy(file, stack), "stdin" if is_stdin else name
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InvalidInput(f"Cannot read {quote(name, 200)}: {reason}. Check the path.") from None


def unpack(file: IO[bytes], name: str, stack: ExitStack) -> list[Source]:
    """The file itself, or what it holds if it is a gzip or a zip. `stack` closes them."""
    source = Source(name, file)
    if source.start(2) == _GZIP:
        with source.parsing("gzip"):
            _measure_gzip(source)
            file.seek(0)
            source = Source(name, _copy(gzip.GzipFile(fileobj=file, mode="rb"), stack))
    if source.start(4) != _ZIP:
        return [source]
    with source.parsing("zip or Excel"), zipfile.ZipFile(source.file) as archive:
        # zipfile never reads more than a member's stated size.
        source.check_size(sum(member.file_size for member in archive.infolist()))
        if "[Content_Types].xml" in archive.namelist():
            return [source]
        return [
            Source(f"{name}/{member.filename}", _copy(archive.open(member), stack), is_member=True)
            for member in _members(source, archive)
        ]


def _measure_gzip(source: Source) -> None:
    packed = source.file.seek(0, io.SEEK_END)
    source.file.seek(max(packed - 4, 0))
    stated = int.from_bytes(source.file.read(4), "little")
    # A gzip ends with its unpacked size, unless it was cut short. So trust only a size that is
    # possible, in a file of up to 4 MB. Counting catches the rest, before anything is on disk.
    if stated <= packed * _BEST_DEFLATE_RATIO and packed < 2**22:
        source.check_size(stated)
    source.file.seek(0)
    with gzip.GzipFile(fileobj=source.file, mode="rb") as stream:
        while stream.read(BLOCK_BYTES):
            source.check_size(stream.tell())


def _members(source: Source, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    if "content.xml" in archive.namelist():
        raise source.error("this is an OpenDocument file. Save it as .xlsx or CSV.")
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if not 1 <= len(members) <= MOST_MEMBERS:
        raise source.error(f"it holds {len(members):,} files. Zip from 1 to {MOST_MEMBERS}.")
    return sorted(members, key=lambda member: member.filename)


def _copy(stream: IO[bytes] | gzip.GzipFile, stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    with stream:
        shutil.copyfileobj(stream, copy, BLOCK_BYTES)
    return copy
