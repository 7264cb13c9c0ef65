"""Opening the files that are uploaded and downloaded."""

import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO
from uuid import uuid4

from demur.core import limits
from demur.core.errors import InvalidInput, TooLarge, quote

File = str | os.PathLike[str] | IO[bytes]
Progress = Callable[[int], object]
"""Called with the number of bytes so far."""

_BLOCK_BYTES = 2**18  # sent between calls of `progress`: a round number


class Body:
    """A file as a request's body, which starts again for each attempt."""

    def __init__(self, file: IO[bytes], progress: Progress | None) -> None:
        self._file, self._progress = file, progress
        self.size = file.seek(0, io.SEEK_END)
        if self.size > limits.IMPORT_BYTES:
            raise TooLarge(f"The file is over {limits.IMPORT_BYTES:,} bytes. Split it.")

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(0)
        sent = 0
        while block := self._file.read(min(_BLOCK_BYTES, self.size - sent)):
            yield block
            sent += len(block)
            if self._progress:
                self._progress(sent)
        if sent < self.size:
            raise InvalidInput("The file shrank while it was being sent. Send it again.")


def name_of(file: File, with_folder: bool = False) -> str | None:
    """A path's last part, or its last two, as text that a URL can carry."""
    if not isinstance(file, str | os.PathLike):
        return None
    folder, name = os.path.split(os.path.abspath(file))
    name = f"{os.path.basename(folder)}/{name}" if with_folder else name
    return os.fsencode(name).decode(errors="replace")


@contextmanager
def reading(source: File) -> Iterator[IO[bytes]]:
    """The source as a seekable file."""
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            with _as_invalid_input(source, "read"):
                source = stack.enter_context(open(source, "rb"))
        if isinstance(source, io.TextIOBase):
            raise InvalidInput('The file is open as text. Open it with "rb", or pass its path.')
        if not source.seekable():
            pipe, source = source, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(pipe, source)
        yield source


@contextmanager
def writing(target: File) -> Iterator[IO[bytes]]:
    """The target as a binary file. A path is replaced only once the writing has succeeded."""
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    with _as_invalid_input(target, "write"):
        if os.path.exists(target) and not os.path.isfile(target):
            # A pipe or a device is written to, and must not be replaced.
            with open(target, "wb") as file:
                yield file
            return
        path = Path(target).resolve()
        draft = path.with_name(f".{uuid4().hex}.part")
        try:
            with draft.open("xb") as file:
                yield file
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _as_invalid_input(path: str | os.PathLike[str], verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        name = quote(os.fspath(path), 200)
        raise InvalidInput(f"Cannot {verb} {name}: {error.strerror}. Check the path.") from None
