"""What the platforms' readers share: each turns a row into entries, and these become chunks."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from demur.core.errors import listing, quote
from demur.formats.answers.questions import MOST_QUESTIONS
from demur.formats.column import ABSENT, Column, cell_text
from demur.formats.files.source import Source
from demur.formats.files.table import Row, Table
from demur.formats.ids import fitting_id
from demur.formats.messages import flag
from demur.formats.names import fold, key
from demur.formats.options import Empty, ReadOptions
from demur.formats.raw import Raw, Reader, TaskFacts
from demur.formats.times import parse_time

TICK_BOXES = "tick boxes"
REJECTED = "rejected (" + flag("keep_rejected", True) + " counts them)"

_CHUNK_ROWS = 2**11


class Entry(NamedTuple):
    """One response. Text that is empty is not known."""

    line: int
    task: str
    worker: str
    words: Mapping[str, str]
    id: str = ""
    at: str = ""
    skipped: bool = False


class LeftOut(NamedTuple):
    reason: str


Item = Entry | LeftOut | TaskFacts
Rows = Callable[[], Iterable[Iterable[Item]]]
"""Reads a file from its start, and gives what each of its rows holds."""


def platform_reader(format: str, source: Source, rows: Rows, empty: Empty) -> Reader:
    def chunks() -> Iterator[Raw]:
        remaining = iter(rows())
        while page := [list(row) for row in islice(remaining, _CHUNK_ROWS)]:
            yield _chunk(source, [item for row in page for item in row], len(page))

    return Reader(format, source, chunks, empty=empty, from_platform=True)


def _chunk(source: Source, items: list[Item], rows: int) -> Raw:
    items = list(map(_with_fitting_task, items))
    entries = [item for item in items if isinstance(item, Entry)]
    questions = dict.fromkeys(name for entry in entries for name in entry.words)
    if len(questions) > MOST_QUESTIONS:
        raise source.error(f"it holds over {MOST_QUESTIONS:,} questions. Export fewer at a time.")
    times = {at: parse_time(at) for at in {entry.at for entry in entries}}
    if any(time is None and at.strip() for at, time in times.items()):
        source.note("Some times could not be read, so those repeats follow the order of the file.")
    facts = {(f.task, repr(f.gold)): f for f in items if isinstance(f, TaskFacts)}
    return Raw(
        lines=np.array([entry.line for entry in entries], dtype=np.int64),
        tasks=Column([entry.task for entry in entries]),
        workers=Column([entry.worker for entry in entries]),
        words={name: Column([e.words.get(name, ABSENT) for e in entries]) for name in questions},
        rows=rows,
        ids=Column([entry.id for entry in entries]),
        times=[times[entry.at] for entry in entries],
        skipped=np.array([entry.skipped for entry in entries], dtype=bool),
        facts=list(facts.values()),
        left_out=Counter(item.reason for item in items if isinstance(item, LeftOut)),
    )


def _with_fitting_task(item: Item) -> Item:
    """What projects or batches share, and so name their tasks by, may be a whole text."""
    if isinstance(item, LeftOut) or " " not in item.task:
        return item
    return item._replace(task=fitting_id(item.task))


def combination(ticked: Iterable[Any]) -> str:
    """Several ticked options as one word, whatever their order."""
    return " + ".join(sorted({cell_text(option).strip() for option in ticked}))


def ticked(text: str) -> list[Any] | None:
    """The options in a cell of JSON that lists them, or marks each true or false."""
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            value = json.loads(text)
            if isinstance(value, dict) and all(isinstance(v, bool) for v in value.values()):
                return [option for option, is_ticked in value.items() if is_ticked]
            if isinstance(value, list) and not any(isinstance(v, dict | list) for v in value):
                return value
    return None


def ticks_word(text: str) -> str:
    """The one word for a cell that may hold ticks."""
    options = ticked(text)
    return text if options is None else combination(options)


def is_true(value: object) -> bool:
    return fold(cell_text(value)) in ("true", "1", "yes")


def cell(row: Row, column: str | None) -> str:
    """A cell of a column that the export may lack."""
    return row[column] if column else ""


def required(table: Table, name: str, platform: str) -> str:
    found = table.find([name])
    if found is None:
        raise table.source.error(
            f"a {platform} export has the column {quote(name)}, and this has only: "
            f"{listing(table.names, 40)}. Use the untouched download, or pass "
            + flag("format", "table")
            + "."
        )
    return found


def worker_column(table: Table, options: ReadOptions, *usual: str) -> str | None:
    return table.named(options.worker, "worker") if options.worker else table.find(usual)


def value_at(source: Source, line: int, option: str, name: str, *places: Any) -> str:
    """The value that an option names, in the first of some objects to have it.

    A dot steps into a nested object, as in `meta.url`.
    """
    objects = [place for place in places if isinstance(place, Mapping)]
    for place in objects:
        found = _look_up(place, name)
        if found is not None:
            return cell_text(found)
    keys = list({str(k): v for place in objects for k, v in place.items() if v is not None})
    raise source.error(
        f"there is no {quote(name)} for " + flag(option) + f". The keys are: {listing(keys, 40)}.",
        line,
    )


def _look_up(place: Mapping[str, Any], name: str) -> Any:
    if name in place:
        return place[name]
    outer, dot, inner = name.partition(".")
    if dot and isinstance(place.get(outer), Mapping):
        return _look_up(place[outer], inner)
    return next((value for known, value in place.items() if key(str(known)) == key(name)), None)
