"""Reading files or frames into memory, with repeats merged, for a run without a database."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from os import PathLike
from typing import Any, NamedTuple, Self

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.repeats import NO_ID, NO_TIME, Rows, count_repeats, merge_repeats
from demur.core.data.responses import ANONYMOUS, NO_GOLD, Responses
from demur.core.data.scheme import SKIP, Scheme
from demur.formats.column import Column, Index
from demur.formats.files.frames import read_object
from demur.formats.files.source import open_path
from demur.formats.ids import settled_chunks
from demur.formats.options import ReadOptions
from demur.formats.pipeline.detect import open_reader
from demur.formats.pipeline.read_plan import ReadPlan, open_readers
from demur.formats.pipeline.warnings import doubts
from demur.formats.raw import Raw, Reader

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_NOTHING = Column(())


@dataclass(frozen=True)
class ReadReport:
    """What was read. Responses and skips are counted after repeats are merged."""

    format: str
    rows: int
    tasks: int
    workers: int
    responses: int
    skips: int
    repeats: int
    gold: int
    left_out: dict[str, int]
    notes: tuple[str, ...]

    def respelt(self, spell: Callable[[str], str]) -> Self:
        """With every message in it passed through `spell`."""
        left_out = {spell(reason): count for reason, count in self.left_out.items()}
        return replace(self, left_out=left_out, notes=tuple(map(spell, self.notes)))


class Loaded(NamedTuple):
    scheme: Scheme
    responses: Responses
    input: ReadReport


def load_files(
    paths: Iterable[str | PathLike[str]], options: ReadOptions, scheme: Scheme | None
) -> Loaded:
    def readers() -> Iterator[Reader]:
        # One at a time, since there may be more files than can be open at once.
        for path in paths:
            with ExitStack() as stack:
                yield from open_readers(*open_path(path, stack), options, scheme, stack)

    return load(readers(), options, scheme)


def load_object(table: Any, options: ReadOptions, scheme: Scheme | None) -> Loaded:
    return load([open_reader(read_object(table, "table"), options, scheme)], options, scheme)


def load(readers: Iterable[Reader], options: ReadOptions, scheme: Scheme | None) -> Loaded:
    store = _Store()
    parts = {reader: store.read(reader, options) for reader in readers}
    plan = ReadPlan(list(parts), lambda reader: (p.raw for p in parts[reader]), options, scheme)

    task_ids = store.tasks.values
    gold = np.full(len(task_ids), NO_GOLD, dtype=np.int16)
    encoded = []
    for encoder, chunks in zip(plan.encoders, parts.values(), strict=True):
        for part in chunks:
            answers, kept = encoder.answers(part.raw)
            columns = [c if kept is None else c[kept] for c in part.columns]
            encoded.append((*columns, answers))
            for position, facts in zip(part.gold_tasks, part.raw.facts, strict=True):
                if (known := encoder.gold(facts)) is not None:
                    gold[position] = known
    plan.require_responses(sum(len(columns[0]) for columns in encoded))

    task, worker, id, time, answers = map(_joined, zip(*encoded, strict=True))
    worker, worker_ids = _without_unused(worker, store.workers.values)
    id, _ = _without_unused(id, store.ids.values) if store.ids.values else (id, ())
    merged = merge_repeats(Rows(task, worker, answers, id, time))
    worker = merged.worker
    if len(worker) < len(task):
        worker, worker_ids = _without_unused(worker, worker_ids)
    responses = Responses(merged.task, worker, merged.answers, gold, task_ids, worker_ids)
    notes = (*plan.notes, *doubts(plan, responses, options, task, id))
    return Loaded(plan.scheme, responses, _input(plan, responses, answers, notes))


class _Part(NamedTuple):
    raw: Raw
    columns: tuple[IntArray, IntArray, IntArray, IntArray]
    """Each row's task, worker, id and time."""
    gold_tasks: list[int]


class _Store:
    """Keeps each id once, so that a row costs a few small integers."""

    def __init__(self) -> None:
        self.tasks, self.workers, self.ids = Index(), Index(), Index()

    def read(self, reader: Reader, options: ReadOptions) -> list[_Part]:
        reader.source.kept = not reader.from_platform
        return [self._compact(raw) for raw in settled_chunks(reader, options)]

    def _compact(self, raw: Raw) -> _Part:
        rows = len(raw.lines)
        task, worker = self.tasks.add(raw.tasks), self.workers.add(raw.workers)
        id = np.broadcast_to(np.int32(NO_ID), rows) if raw.ids is None else self.ids.add(raw.ids)
        time: IntArray = np.broadcast_to(np.int64(NO_TIME), rows)
        if raw.times is not None:
            ticks = (NO_TIME if at is None else (at - _EPOCH) // _MICROSECOND for at in raw.times)
            time = np.fromiter(ticks, np.int64, rows)
        gold = [facts._replace(data=None) for facts in raw.facts if facts.gold]
        gold_tasks = []
        if raw.facts:
            self.tasks.add(Column([facts.task for facts in raw.facts]))
            gold_tasks = self.tasks.add(Column([facts.task for facts in gold])).tolist()
        words = {name: column.coded() for name, column in raw.words.items()}
        light = replace(
            raw, tasks=_NOTHING, workers=_NOTHING, words=words, ids=None, times=None, facts=gold
        )
        return _Part(light, (task, worker, id, time), gold_tasks)


def _joined(parts: Sequence[IntArray]) -> IntArray:
    if len(parts) == 1:
        return parts[0]
    filled = [part for part in parts if len(part)]
    # A column that no chunk has is one value, repeated without taking room.
    if all(part.strides == (0,) and part[0] == filled[0][0] for part in filled):
        return np.broadcast_to(filled[0][0], sum(map(len, parts)))
    return np.concatenate(parts)


def _without_unused(codes: IntArray, names: Sequence[str]) -> tuple[IntArray, Sequence[str]]:
    """Renumber, with -1 for the empty name: ANONYMOUS for a worker, and NO_ID for an id."""
    used = np.zeros(len(names) + 1, dtype=bool)
    used[codes] = True
    if "" in names:
        used[names.index("")] = False
    if used[:-1].all():
        return codes, names
    used[-1] = False
    numbers = np.where(used, np.cumsum(used, dtype=np.int32) - 1, ANONYMOUS)
    return numbers[codes], [names[at] for at in np.flatnonzero(used).tolist()]


def _input(
    plan: ReadPlan, responses: Responses, unmerged: IntArray, notes: tuple[str, ...]
) -> ReadReport:
    return ReadReport(
        format=plan.format,
        rows=plan.rows,
        tasks=responses.task_count,
        workers=len(responses.worker_ids),
        responses=len(responses),
        skips=int(np.count_nonzero(responses.answers == SKIP)),
        repeats=count_repeats(unmerged, responses.answers),
        gold=int(np.count_nonzero(responses.gold != NO_GOLD)),
        left_out=plan.left_out,
        notes=notes,
    ).respelt(str)
