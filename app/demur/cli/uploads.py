"""What `demur import` sends for the files and folders that it is given."""

import os
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from demur.cli.terminal import say
from demur.client.files import name_of
from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.formats.files.source import MOST_MEMBERS, Source
from demur.formats.options import ReadOptions
from demur.formats.readings import Unclear, load_files
from demur.formats.readings.inputs import at_paths, tables_in


class Upload(NamedTuple):
    path: Path
    name: str | None = None
    """What the service is to call it, if not by the path's name."""


def on_disk(name: str, scratch: str, needs_folder: bool = False) -> Path:
    """The path, or a copy in `scratch` if it is a pipe, since it may be read twice."""
    is_stdin = name == "-"
    if not is_stdin and os.path.isdir(name):
        return Path(name)
    try:
        with open(0 if is_stdin else name, "rb", closefd=not is_stdin) as file:
            if file.seekable() and not is_stdin:
                return Path(name)
            if needs_folder:
                raise InvalidInput("A pipe has no folder for --worker-from-folder. Name a file.")
            path = Path(tempfile.mkdtemp(dir=scratch), "stdin" if is_stdin else Path(name).name)
            with path.open("wb") as copy:
                shutil.copyfileobj(file, copy)
            return path
    except OSError as error:
        raise InvalidInput(
            f"Cannot read {quote(name, 200)}: {error.strerror}. Check the path."
        ) from None


def uploads_of(
    paths: list[Path], options: ReadOptions, scheme: Scheme, scratch: str
) -> list[Upload]:
    """Each file by itself, or one zip: of a folder, or of files that are right only together.

    Several files are read here first, so that a fault in the last stops the first being stored.
    """
    has_folder = any(path.is_dir() for path in paths)
    if len(paths) < 2 and not has_folder:
        return list(map(Upload, paths))
    files = _filled([file for path in paths for file in _files_at(path)])
    stand_alone = not any(_fault([file], options, scheme) for file in files)
    fault = _fault(files, options, scheme)
    # Files that each stand alone may share response ids, which the service notes and allows.
    if fault and (isinstance(fault, Unclear) or not stand_alone):
        raise fault
    if (has_folder or not stand_alone) and (packed := _zipped(files, scratch)):
        return [packed]
    if not stand_alone:
        raise InvalidInput(
            f"The files can be read only together, and one import takes at most {MOST_MEMBERS} "
            f"files and {limits.IMPORT_BYTES:,} bytes. Import them in smaller groups."
        )
    return list(map(Upload, files))


def _files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return list(map(Path, tables_in(str(path), lambda note: say(note, err=True))))


def _filled(files: list[Path]) -> list[Path]:
    """Those that are not empty. If all are, the first, which is then refused."""

    def is_empty(path: Path) -> bool:
        with at_paths([path]) as inputs:
            return all(source.is_empty for source in inputs.sources())

    empty = list(filter(is_empty, files))
    filled = [file for file in files if file not in empty]
    if empty and filled:
        say(f"Passed over, being empty: {listing(list(map(str, empty)))}.", err=True)
    return filled or files[:1]


def _fault(files: list[Path], options: ReadOptions, scheme: Scheme) -> InvalidInput | None:
    try:
        load_files(files, options, scheme)
    except InvalidInput as error:
        # The service may have an extra that is not installed here.
        return None if isinstance(error.__context__, ImportError) else error
    return None


def _zipped(files: list[Path], scratch: str) -> Upload | None:
    """Named as the folder that holds them all, so that paths stay. None if it is too large."""
    paths = list(dict.fromkeys(map(os.path.abspath, files)))
    top, path = os.path.commonpath(list(map(os.path.dirname, paths))), Path(scratch, "files.zip")
    # Its sources are unpacked, since the service opens no archive within an archive.
    with at_paths(paths) as inputs, zipfile.ZipFile(path, "w") as archive:
        for count, source in enumerate(inputs.sources(), 1):
            _add(archive, source, top)
            if count > MOST_MEMBERS or path.stat().st_size > limits.IMPORT_BYTES:
                return None
    return Upload(path, name_of(top))


def _add(archive: zipfile.ZipFile, source: Source, top: str) -> None:
    name = os.fsencode(os.path.relpath(source.name, top)).decode(errors="replace")
    if os.path.basename(name).startswith("."):
        raise source.error("a hidden file cannot be sent with others. Rename it.")
    source.file.seek(0)
    with archive.open(name, "w", force_zip64=True) as member:
        shutil.copyfileobj(source.file, member)
