"""doccano's export of a text classification: a zip with one file for each member."""

from collections.abc import Iterator

from demur.core.data.scheme import Scheme
from demur.formats.answers.ticks import as_one, tick_word, ticked
from demur.formats.files.table import Row, Table
from demur.formats.names import WORKER
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import marks_in, required
from demur.formats.platforms.entries import Entry, Item, LeftOut, Unread, platform_reader
from demur.formats.raw import Reader, TaskInfo
from demur.formats.tables.column_stats import is_unique


def is_doccano(table: Table) -> bool:
    label, is_early = table.has("label") and table.find(["label"]), table.has("data")
    if not (label and table.has("id") and (is_early or table.has("text"))) or table.find(WORKER):
        return False
    # Older versions write no Comments, and then it takes more to tell theirs from a plain table.
    is_zipped = table.source.is_member
    are_lists = all(cell.startswith("[") and not _has_repeats(cell) for cell in table.sample(label))
    is_older = is_early + is_zipped + are_lists > 1 and is_unique(table, table.named("id", "task"))
    return is_older or table.has("Comments")


def _has_repeats(text: str) -> bool:
    """Whether a list names an option twice, as votes do and ticks do not."""
    options = list(map(str, ticked(text) or ()))
    return len(set(options)) < len(options)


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
        if reason := marks_in(row[label]):
            yield from (Unread("label", reason), LeftOut("marked, and not chosen"))
        elif (word := _word(row[label])) or worker != "unknown":
            yield Entry(line, row[task], worker, {"label": word})
        else:
            # Older versions list such examples under a member that does not exist.
            yield LeftOut("example that nobody labelled")

    return platform_reader("doccano", source, table.rows, items)


def _word(text: str) -> str:
    options = ticked(text)
    word = tick_word(text.split("#") if options is None else options)
    # Every member's file lists every example, so no label is not "none of these".
    return as_one(word) and word
