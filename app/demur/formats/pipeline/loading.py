"""Reading files or frames into memory, for a run without a database."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.repeats import NO_ID, Rows
from demur.core.data.responses import ANONYMOUS, NO_GOLD, Responses, no_gold
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, quote
from demur.formats.column import Column
from demur.formats.files.frames import Original
from demur.formats.ids import checked_chunks
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.pipeline.origins import Origins, Trace
from demur.formats.pipeline.reading import Reading
from demur.formats.pipeline.report import ReadReport
from demur.formats.raw import RawChunk, Reader

_ONE_FILE_EACH = (
    "If each file is one person's, pass "
    + flag("worker_from_file", True)
    + ", and name what the files share with "
    + flag("task")
    + " (and "
    + flag("trim_task", True)
    + ", if it is a file's path)."
)


class Loaded(NamedTuple):
    scheme: Scheme
    responses: Responses
    input: ReadReport
    origins: Origins


def load(
    readers: Iterable[Reader],
    options: ReadOptions,
    scheme: Scheme | None,
    original: Original | None = None,
) -> Loaded:
    """The readers' rows as one crowd, with repeats merged. With no scheme, one is worked out."""
    return load_with_rows(readers, options, scheme, original)[0]


def load_with_rows(
    readers: Iterable[Reader],
    options: ReadOptions,
    scheme: Scheme | None,
    original: Original | None = None,
    is_stored: bool = False,
) -> tuple[Loaded, Reading, Rows]:
    """Like `load`, with how it was read, and the rows as they were before merging."""
    trace = Trace(original)
    numbering = trace.numbering
    held = {reader: list(_held(reader, options, trace)) for reader in readers}
    reading = Reading(
        list(held), lambda reader: (raw for raw, _ in held[reader]), options, scheme, is_stored
    )

    parts, gold = [], no_gold(reading.scheme, len(numbering.tasks.values))
    for chunk, (_, rows) in zip(reading, chain(*held.values()), strict=True):
        answered = rows if chunk.rows is None else rows.take(chunk.rows)
        parts.append(answered._replace(answers=chunk.answers))
        if known := {task.id: task.gold for task in chunk.tasks if task.gold is not None}:
            gold[numbering.tasks.add(Column(list(known)))] = list(known.values())
    rows = Rows(*map(_joined, zip(*parts, strict=True)))
    merged = reading.merge(rows)

    task_ids = numbering.tasks.values
    worker, worker_ids = _without_unused(merged.worker, numbering.workers.values)
    responses = Responses(merged.task, worker, merged.answers, gold, task_ids, worker_ids)
    gold_tasks = int((gold != NO_GOLD).reshape(len(gold), -1).any(axis=1).sum())
    report = reading.report(len(task_ids), len(worker_ids), gold_tasks, worker_ids)
    notes = (*report.notes, *_check_files(reading, options, rows, worker_ids))
    report = replace(report, notes=notes).with_messages(str)
    return Loaded(reading.scheme, responses, report, trace.origins()), reading, rows


def _held(reader: Reader, options: ReadOptions, trace: Trace) -> Iterator[tuple[RawChunk, Rows]]:
    """Each chunk cut down to its answer words and gold, paired with its ids as integers."""
    reader.source.keeps_rows, none = not reader.from_platform, Column(())
    numbering = trace.numbering
    for raw in checked_chunks(reader, options):
        can_repeat = raw.ids is not None or any(raw.workers.values)
        rows = numbering.rows(raw.tasks, raw.workers, raw.ids, raw.times if can_repeat else None)
        if raw.task_info:
            numbering.tasks.add(Column([info.task for info in raw.task_info]))
        gold = [info._replace(data=None) for info in raw.task_info if info.gold]
        words = {name: column.coded() for name, column in raw.words.items()}
        trace.add(reader, raw, rows, words)
        raw = replace(
            raw, tasks=none, workers=none, words=words, ids=None, times=None, task_info=gold
        )
        yield raw, rows


def _joined(parts: Sequence[IntArray]) -> IntArray:
    if len(parts) == 1:
        return parts[0]
    filled = [part for part in parts if len(part)]
    # A column that every chunk lacks goes on taking no memory.
    if all(part.strides == (0,) and part[0] == filled[0][0] for part in filled):
        return np.broadcast_to(filled[0][0], sum(map(len, parts)))
    return np.concatenate(parts)


def _without_unused(worker: IntArray, ids: Sequence[str]) -> tuple[IntArray, Sequence[str]]:
    """Renumber the workers, leaving out those that have no response."""
    # The last place is the one that ANONYMOUS indexes.
    used = np.zeros(len(ids) + 1, dtype=bool)
    used[worker], used[ANONYMOUS] = True, False
    if used[:-1].all():
        return worker, ids
    numbers = np.where(used, np.cumsum(used, dtype=np.int32) - 1, ANONYMOUS)
    return numbers[worker], [ids[at] for at in np.flatnonzero(used).tolist()]


def _check_files(
    reading: Reading, options: ReadOptions, rows: Rows, workers: Sequence[str]
) -> Iterator[str]:
    """Warn of files that do not fit together as one crowd, and refuse any whose ids clash."""
    if options.worker_from_folder:
        return
    if options.worker_from_file:
        [(stem, files)] = Counter(reader.source.stem for reader in reading.readers).most_common(1)
        if files > 1:
            yield f"{files} files are named {quote(stem)}, so they count as one worker's."
    elif len(reading.readers) > 1:
        if len(workers) == 1:
            yield f"Every file names the one worker {quote(workers[0])}. " + _ONE_FILE_EACH
        if not workers and all(reader.layout for reader in reading.readers):
            advice = flag("worker_from_file", True) + " or " + flag("worker_from_folder", True)
            yield "If each file is one person's, pass " + advice + "."
        id, task = rows.id[rows.id != NO_ID], rows.task[rows.id != NO_ID]
        task_of = np.zeros(id.max(initial=0) + 1, dtype=task.dtype)
        task_of[id] = task
        if (task_of[id] != task).any():
            raise InvalidInput(
                f"{reading.place}: the files use one response id for different tasks, so some "
                "responses would replace others. "
                + _ONE_FILE_EACH
                + " If not, aggregate them apart."
            )
