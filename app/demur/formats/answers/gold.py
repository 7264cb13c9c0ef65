"""Known classes, as given for gold, reviews or scoring, and schemes kept in files."""

import json
from collections.abc import Iterable
from contextlib import ExitStack
from os import PathLike
from typing import NamedTuple

from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import DemurError, listing, quote
from demur.formats import names
from demur.formats.answers.vocabulary import AnswerLookup, by_fold
from demur.formats.files.opening import open_content
from demur.formats.files.records import Records
from demur.formats.files.source import Source, open_path, unpack
from demur.formats.files.table import Table
from demur.formats.files.text import decode
from demur.formats.options import ReadOptions

_CLASS_COLUMNS = ("gold", "truth", "ground_truth", "true_label", "gold_label", "label", "class")


class GoldRow(NamedTuple):
    """A task's known class, as it is written, and where."""

    source: Source
    line: int | None
    task: str
    label: str
    """Empty for "cannot tell"."""
    note: str = ""


class ClassFinder:
    """Finds a class by its name however spelt, or by the one answer that only it gives."""

    def __init__(self, scheme: Scheme, options: ReadOptions) -> None:
        self._scheme, self._folded = scheme, by_fold(scheme.class_positions)
        self._lookup = AnswerLookup(scheme, scheme.microtasks[0], options, "skip")

    def find(self, name: str) -> int | None:
        found = self._scheme.class_positions.get(name, self._folded.get(names.fold(name)))
        if found is None and len(self._scheme.microtasks) == 1:
            code, right = self._lookup.code(name), self._scheme.microtasks[0].right
            return right.index(code) if code is not None and code >= 0 and code in right else None
        return found


def gold_rows_in_file(
    path: str | PathLike[str], options: ReadOptions, keep_blank: bool = False
) -> list[GoldRow]:
    """The rows of a `task,label` file. Of the options, only the encoding applies."""
    plain = ReadOptions(encoding=options.encoding)
    with ExitStack() as stack:
        sources = unpack(*open_path(path, stack), stack)
        contents = (open_content(source, plain) for source in sources)
        return [row for content in contents for row in gold_rows(content, keep_blank)]


def gold_rows(content: Table | Records, keep_blank: bool = False) -> list[GoldRow]:
    """The rows of a `task,label` table that have a label, or with `keep_blank` a task."""
    table = content.table() if isinstance(content, Records) else content
    label = table.find((*_CLASS_COLUMNS, *names.ANSWER))
    task = table.find(names.TASK, [label])
    if len(table.names) == 2 and (task or label):
        other = next(name for name in table.names if name != (task or label))
        task, label = task or other, label or other
    if task is None or label is None:
        raise table.source.error(
            f"it needs the columns task and label, and it has: {listing(table.names)}."
        )
    note = table.find(("note", "notes", "comment"), [task, label])
    rows = (
        GoldRow(table.source, line, row[task], row[label], row[note] if note else "")
        for line, row in table.rows()
    )
    return [
        row if row.label.strip() else row._replace(label="")
        for row in rows
        if row.label.strip() or (keep_blank and row.task.strip())
    ]


def gold_by_task(known: Iterable[GoldRow], tasks: Iterable[str]) -> dict[str, GoldRow]:
    """One row for each task. Ids are stripped of spaces, unless `tasks` has them as written."""
    spaced = {task for task in tasks if task != task.strip()}
    found: dict[str, GoldRow] = {}
    for row in known:
        first = found.setdefault(row.task if row.task in spaced else row.task.strip(), row)
        if names.fold(first.label) != names.fold(row.label):
            raise row.source.error(
                f"the task {quote(row.task)} is both {quote(first.label)} and {quote(row.label)}. "
                "Keep one.",
                row.line,
            )
    return found


def scheme_in_file(path: str | PathLike[str]) -> Scheme:
    """The scheme in a JSON file. Raises InvalidInput with the file's name."""
    with ExitStack() as stack:
        file, name = open_path(path, stack)
        source = Source(name, file)
        text = decode(source, None).open().read(limits.JSON_BYTES)
    try:
        return parse_scheme(json.loads(text))
    except DemurError as error:
        raise source.error(str(error)) from None
    except (ValueError, RecursionError) as error:
        raise source.error(
            'this is not valid JSON. A scheme looks like {"classes": ["cat", "dog"]}.',
            getattr(error, "lineno", None),
        ) from None
