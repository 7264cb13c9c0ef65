"""Known labels, as given for gold, reviews or scoring, and schemes kept in files."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache
from os import PathLike
from typing import NamedTuple

import numpy as np

from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import DemurError, InvalidInput, listing, quote
from demur.core.fitting.naming import joined_texts
from demur.formats import names
from demur.formats.answers.gold_parts import PartReader
from demur.formats.answers.vocabulary import AnswerLookup, by_fold
from demur.formats.files.opening import open_content
from demur.formats.files.records import Records, as_table
from demur.formats.files.source import Source, open_path, unpack
from demur.formats.files.table import Table
from demur.formats.files.text import decode
from demur.formats.messages import flag
from demur.formats.options import ReadOptions

_CLASS_COLUMNS = ("gold", "truth", "ground_truth", "true_label", "gold_label", "label", "class")
_WHOLE_COLUMNS = ("gold_parts", "parts", *_CLASS_COLUMNS, *names.ANSWER)
_NOTE_COLUMNS = ("note", "notes", "comment")
# The first words of the other columns of Demur's own labels and sheets.
_OWN_COLUMNS = frozenset(
    [
        "label",
        "confidence",
        "status",
        "strategy",
        "responses",
        "mean",
        "crowd",
        "audited",
        "certified",
        "finished",
    ]
)


class GoldRow(NamedTuple):
    """A task's known label, as it is written, and where."""

    source: Source
    line: int | None
    task: str
    label: str
    """Empty for "cannot tell"."""
    note: str = ""
    codes: tuple[int, ...] = ()
    """Without classes: an option's position or NO_GOLD for each column. `label` joins them."""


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


def contents_of(path: str | PathLike[str], options: ReadOptions) -> Iterator[Table | Records]:
    """What a file holds, or each file in a zip. Of the options, only the encoding applies."""
    with ExitStack() as stack:
        for source in unpack(*open_path(path, stack), stack):
            yield open_content(source, ReadOptions(encoding=options.encoding))


def known_rows(
    content: Table | Records, scheme: Scheme, options: ReadOptions, keep_blank: bool = False
) -> list[GoldRow]:
    """As `gold_rows`, under any scheme. Without classes, the answers are checked too."""
    table = as_table(content)
    if not scheme.per_microtask:
        has_parts = len(scheme.parts) > 1 and table.has(*scheme.parts)
        if has_parts and not table.find((*_CLASS_COLUMNS, *names.ANSWER)):
            raise table.source.error(
                "it has a column for each microtask, but the scheme has classes. Give the columns "
                "task and label, or use a scheme without classes, as from "
                + flag("per_microtask", True)
                + "."
            )
        return gold_rows(table, keep_blank)
    reader = PartReader(scheme, options)
    ids = reader.columns(name for name in table.names if names.key(name) != "task")
    whole = None if ids else table.find(_WHOLE_COLUMNS)
    answers = [*map(table.only, ids)] or [*filter(None, [whole])]
    task = table.find(names.TASK, answers) or next(iter({table.names[0]} - {*answers}), None)
    if task is None or not answers:
        raise table.source.error(
            "it needs the column task, and a column for any of the microtasks "
            f"({listing(list(scheme.parts))}). It has: {listing(table.names)}."
        )
    note = table.find(_NOTE_COLUMNS, [task, *answers])
    _note_unread(table, {task, note, *answers})

    @cache
    def read(cells: Sequence[str]) -> tuple[str, tuple[int, ...]]:
        pairs = zip(ids.values(), cells, strict=True)
        codes = reader.read_whole(cells[0]) if whole else reader.read(pairs)
        return joined_texts(scheme, np.array([codes]))[0] or "", codes

    rows = []
    for line, row in table.rows():
        try:
            label, codes = read(tuple(row[name] for name in answers))
        except InvalidInput as error:
            raise table.source.error(str(error), line) from None
        if label or (keep_blank and row[task].strip()):
            said = row[note] if note else ""
            rows.append(GoldRow(table.source, line, row[task], label, said, codes))
    return rows


def _note_unread(table: Table, used: set[str | None]) -> None:
    """A misspelt microtask would otherwise pass for one that is not known."""
    spare = (name for name in table.names if name not in used and name not in table.unnamed)
    if unread := [name for name in spare if _OWN_COLUMNS.isdisjoint(names.parts(name)[:1])]:
        table.source.note(f"Columns not read: {listing(unread)}.")


def gold_rows(content: Table | Records, keep_blank: bool = False) -> list[GoldRow]:
    """The rows of a `task,label` table that have a label, or with `keep_blank` a task."""
    table = as_table(content)
    label = table.find((*_CLASS_COLUMNS, *names.ANSWER))
    task = table.find(names.TASK, [label])
    if len(table.names) == 2 and (task or label):
        other = next(name for name in table.names if name != (task or label))
        task, label = task or other, label or other
    if task is None or label is None:
        raise table.source.error(
            f"it needs the columns task and label, and it has: {listing(table.names)}."
        )
    note = table.find(_NOTE_COLUMNS, [task, label])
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
        if names.fold(first.label) != names.fold(row.label) or first.codes != row.codes:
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
