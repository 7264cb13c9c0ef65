"""What is being read, in a form that can be opened again with other options."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from demur.core.errors import InvalidInput, listing, quote
from demur.formats.files.opening import open_content
from demur.formats.files.records import Records
from demur.formats.files.source import Source, open_path, unpack
from demur.formats.files.table import Table
from demur.formats.messages import flag
from demur.formats.options import ReadOptions

Content = Table | Records

_KINDS = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".xlsx", ".parquet", ".gz", ".zip")


@dataclass(eq=False)
class Files:
    sources: Callable[[], Iterable[Source]]
    """Each may be closed once the next is taken."""
    notes: list[str] = field(default_factory=list)

    def contents(self, options: ReadOptions) -> Iterator[Content]:
        """Those of the files that are not empty, or else the error for an empty one."""
        empty: list[str] = []
        is_read = False
        for source in self.sources():
            if source.is_empty:
                empty.append(source.name)
            else:
                is_read = True
                yield open_content(replace(source, notes={}, left_out={}), options)
        if not is_read:
            raise Source(empty[0]).error(
                "the file is empty: it holds no records. Check that the export finished."
            )
        if empty and (note := f"Passed over, being empty: {_names(empty)}.") not in self.notes:
            self.notes.append(note)


@dataclass(eq=False)
class Frame:
    content: Content
    notes: list[str] = field(default_factory=list)

    def contents(self, options: ReadOptions) -> Iterator[Content]:
        if options.header or options.separator:
            flags = flag("header") + " and " + flag("separator")
            raise self.content.source.error(flags + " are for files. Leave them out.")
        yield self.content


Inputs = Files | Frame


@contextmanager
def at_paths(paths: Iterable[str | PathLike[str]]) -> Iterator[Files]:
    """Files, the tables in folders, and `-` for standard input."""
    names: list[str] = []
    notes: list[str] = []
    for path in (os.fspath(each) for each in paths):
        names += tables_in(path, notes.append) if os.path.isdir(path) else [path]

    with ExitStack() as kept:
        # A pipe can be read only once, so its copy is kept.
        pipes = {n: open_path(n, kept) for n in names if n == "-" or not os.path.isfile(n)}

        def sources() -> Iterator[Source]:
            # One at a time, since there may be more files than can be open at once.
            for name in names:
                with ExitStack() as stack:
                    yield from unpack(*(pipes.get(name) or open_path(name, stack)), stack)

        yield Files(sources, notes)


def _names(paths: list[str]) -> str:
    return listing(["/".join(Path(path).parts[-2:]) for path in paths], 3)


def tables_in(folder: str, note: Callable[[str], None]) -> list[str]:
    """The files in a folder and below it that may hold answers, going by their extensions."""
    inside = (p for p in Path(folder).rglob("*") if p.is_file())
    shown = (
        p for p in inside if not any(n.startswith((".", "~$")) for n in p.relative_to(folder).parts)
    )
    found = sorted(map(str, shown))
    tables = [name for name in found if name.lower().endswith(_KINDS)]
    # Beside other tables, text files are likelier notes.
    tables = [name for name in tables if not name.lower().endswith(".txt")] or tables
    if not tables:
        kinds = listing(_KINDS)
        raise InvalidInput(f"The folder {quote(folder, 200)} has no file that ends in {kinds}.")
    if others := sorted(set(found).difference(tables)):
        note(f"Passed over, being no tables: {_names(others)}.")
    return tables
