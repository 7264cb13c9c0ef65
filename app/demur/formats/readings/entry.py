"""The ways in: files or a frame into memory, and one file as a stream."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from os import PathLike
from typing import IO, Any

from demur.core.data.scheme import Scheme
from demur.formats.files.frames import Original, read_object
from demur.formats.files.source import unpack
from demur.formats.ids import checked_chunks
from demur.formats.options import ReadOptions
from demur.formats.pipeline.loading import Loaded, load
from demur.formats.pipeline.reading import Reading
from demur.formats.pipeline.report import ReadReport
from demur.formats.readings.check import Check
from demur.formats.readings.inputs import Files, Frame, Inputs, at_paths


def load_files(
    paths: Iterable[str | PathLike[str]], options: ReadOptions, scheme: Scheme | None
) -> Loaded:
    """Files and folders as one crowd, with repeats merged. With no scheme, one is worked out."""
    with at_paths(paths) as inputs:
        return load_inputs(inputs, options, scheme)


def load_object(table: Any, options: ReadOptions, scheme: Scheme | None) -> Loaded:
    """The same for a frame, or for rows."""
    content, original = read_object(table, "table")
    return load_inputs(Frame(content), options, scheme, original)


def load_inputs(
    inputs: Inputs, options: ReadOptions, scheme: Scheme | None, original: Original | None = None
) -> Loaded:
    with Check(inputs, options, scheme) as check:
        loaded = load(check.readers(), options, scheme, original)
        return loaded._replace(
            input=check.checked(loaded.input, loaded.responses).with_messages(str)
        )


@contextmanager
def stream_file(
    file: IO[bytes], name: str, options: ReadOptions, scheme: Scheme | None = None
) -> Iterator[tuple[Reading, Callable[[ReadReport], ReadReport]]]:
    """Read a seekable file, which is left open, in memory that does not grow with it.

    `scheme` is a project's. Without one, a first pass works it out. Pass the reading's report
    through the function that comes with it, which raises if the reading looks wrong.
    """
    with ExitStack() as stack:
        sources = unpack(file, name, stack)
        with Check(Files(lambda: sources), options, scheme, is_stored=True) as check:
            chunks = partial(checked_chunks, options=options)
            yield Reading(list(check.readers()), chunks, options, scheme, True), check.checked
