"""Lists that are kept on disk."""

import io
import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Generic, TypeVar

from demur.core.errors import StorageFull

Item = TypeVar("Item")


@contextmanager
def scratch_file() -> Iterator[IO[bytes]]:
    """A file without a name, so that nothing is left behind if the process dies."""
    try:
        with tempfile.TemporaryFile() as file:
            yield file
    except OSError as error:
        raise StorageFull(
            f"The service cannot write a temporary file: {error.strerror}. "
            "Free some space, or point TMPDIR at a larger disk."
        ) from error


class Spool(Generic[Item]):
    """A list in a scratch file, which it may share with other spools."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._offsets: list[int] = []

    def append(self, item: Item) -> None:
        self._offsets.append(self._file.seek(0, io.SEEK_END))
        pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)

    def __iter__(self) -> Iterator[Item]:
        for offset in self._offsets:
            self._file.seek(offset)
            yield pickle.load(self._file)
