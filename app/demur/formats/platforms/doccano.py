"""doccano's export of a text classification: a zip with one file for each member."""

from collections.abc import Iterator

from demur.core.data.scheme import Scheme
from demur.formats.answers.ticks import as_one, tick_word, ticked
from demur.formats.files.table import Row, Table
from demur.formats.names import WORKER
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import required
from demur.formats.platforms.entries import Entry, Item, platform_reader
from demur.formats.raw import Reader, TaskInfo


def is_doccano(table: Table) -> bool:
    # Without its Comments, such a file is a plain table like any other.
    return table.has("id", "text", "label", "Comments") and table.find(WORKER) is None


def read_doccano(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    task = table.named(options.task or "id", "task")
    label, source = required(table, "label", "doccano"), table.source
    data = [name for name in table.names if name not in (task, label, "Comments")]
    worker = "" if source.stem == "all" else source.stem
    source.note(
        "Each file's name is its worker, and an empty label counts as not seen."
        if worker
        else "Shared annotations name no worker, so every response is anonymous."
    )

    def items(line: int, row: Row) -> Iterator[Item]:
        yield TaskInfo(line, row[task], {name: row[name] for name in data})
        yield Entry(line, row[task], worker, {"label": _word(row[label])})

    return platform_reader("doccano", source, table.rows, items)


def _word(text: str) -> str:
    options = ticked(text)
    word = tick_word(text.split("#") if options is None else options)
    # Every member's file lists every example, so no label is not "none of these".
    return as_one(word) and word
