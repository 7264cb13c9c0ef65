"""What a platform's reader finds in each row, and `platform_reader`, which makes chunks of it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple, TypeVarTuple

import numpy as np

from demur.core.errors import quote
from demur.formats.answers.questions import MOST_QUESTIONS
from demur.formats.column import ABSENT, Column
from demur.formats.files.source import Source
from demur.formats.ids import fitting_id
from demur.formats.messages import flag
from demur.formats.options import Empty
from demur.formats.raw import RawChunk, Reader, TaskInfo
from demur.formats.times import parse_time

REJECTED = "rejected (" + flag("keep_rejected", True) + " counts them)"
DRAWINGS, SPANS, FREE_TEXT = "it holds drawings", "it holds spans", "it holds free text"
RANKINGS = "it holds rankings"
PER_REGION = "it is asked of each region or item, and not of the task"
TYPED_NUMBERS = "typed numbers"

_MOST_UNREAD = 20  # A round number, so that a file with many fields cannot flood the report.
_CHUNK_ROWS = 2**11  # A round number, which bounds the rows held in memory.
_Row = TypeVarTuple("_Row")


class Entry(NamedTuple):
    """One response. An empty worker, id or time means that the export does not give it."""

    line: int
    task: str
    worker: str
    words: Mapping[str, str]
    id: str = ""
    at: str = ""
    skipped: bool = False
    excluded: Mapping[str, str] | None = None
    """Questions to leave unread by default, such as tick boxes, each with its reason."""


class LeftOut(NamedTuple):
    reason: str


class Unread(NamedTuple):
    """A field that holds no choice. A note names it, or an error if nothing else is left."""

    name: str
    reason: str


Item = Entry | LeftOut | TaskInfo | Unread


def platform_reader(
    format: str,
    source: Source,
    rows: Callable[[], Iterable[tuple[*_Row]]],
    items: Callable[[*_Row], Iterable[Item]],
    empty: Empty = "not-asked",
    unticked: tuple[str, ...] = (),
    per_microtask: bool = False,
) -> Reader:
    """`rows()` reads the file from its start, and `items(*row)` gives what one row holds."""

    def chunks() -> Iterator[RawChunk]:
        remaining = iter(rows())
        while page := [list(items(*row)) for row in islice(remaining, _CHUNK_ROWS)]:
            yield _chunk(reader, [_with_fitting_task(i) for row in page for i in row], len(page))

    reader = Reader(format, source, chunks, empty=empty, from_platform=True)
    reader.unticked, reader.per_microtask = lambda _: unticked, per_microtask
    return reader


def _chunk(reader: Reader, items: list[Item], rows: int) -> RawChunk:
    source, entries = reader.source, [item for item in items if isinstance(item, Entry)]
    for entry in entries:
        reader.excluded |= entry.excluded or {}
    for name, reason in dict.fromkeys(item for item in items if isinstance(item, Unread)):
        if name in reader.unread or len(reader.unread) < _MOST_UNREAD:
            source.note(f"Did not read {quote(name)}: {reader.unread.setdefault(name, reason)}.")
        else:
            source.note("Did not read further fields of these kinds either.")
    questions = dict.fromkeys(name for entry in entries for name in entry.words)
    if len(questions) > MOST_QUESTIONS:
        raise source.error(f"it holds over {MOST_QUESTIONS:,} questions. Export fewer at a time.")
    times = {at: parse_time(at) for at in {entry.at for entry in entries}}
    if any(time is None and at.strip() for at, time in times.items()):
        source.note("Some times could not be read, so those repeats follow the order of the file.")
    task_info = {(f.task, repr(f.gold)): f for f in items if isinstance(f, TaskInfo)}
    return RawChunk(
        lines=np.array([entry.line for entry in entries], dtype=np.int64),
        tasks=Column([entry.task for entry in entries]),
        workers=Column([entry.worker for entry in entries]),
        words={name: Column([e.words.get(name, ABSENT) for e in entries]) for name in questions},
        rows=rows,
        ids=Column([entry.id for entry in entries]),
        times=[times[entry.at] for entry in entries],
        skipped=np.array([entry.skipped for entry in entries], dtype=bool),
        task_info=list(task_info.values()),
        left_out=Counter(item.reason for item in items if isinstance(item, LeftOut)),
    )


def _with_fitting_task(item: Item) -> Item:
    """Shorten a task id that is a whole text, as users give to match tasks across exports."""
    if isinstance(item, LeftOut | Unread) or " " not in item.task:
        return item
    return item._replace(task=fitting_id(item.task))
