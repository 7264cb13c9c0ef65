"""A sample of tasks that does not depend on the order of rows, tasks or workers."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses


def only_tasks(responses: Responses, keep: BoolArray) -> Responses:
    """The (T,) kept tasks, renumbered, with their responses."""
    if keep.all():
        return responses
    rows = np.flatnonzero(keep[responses.task])
    return Responses(
        task=(np.cumsum(keep) - 1)[responses.task[rows]],
        worker=responses.worker[rows],
        answers=responses.answers[rows],
        gold=responses.gold[keep],
        task_ids=[responses.task_ids[task] for task in np.flatnonzero(keep).tolist()],
        worker_ids=responses.worker_ids,
    )


def sample_by_id(responses: Responses, share: float) -> BoolArray:
    """(T,): about that share of the tasks, chosen by a hash of their ids."""
    if share >= 1:
        return np.ones(responses.task_count, dtype=bool)
    return _hashes(responses) < share * 2**32


def _hashes(responses: Responses) -> IntArray:
    checksums = map(zlib.crc32, map(str.encode, responses.task_ids))
    bits = np.fromiter(checksums, dtype=np.uint32, count=responses.task_count)
    # A checksum keeps the pattern of consecutive ids; an odd multiplier scrambles it.
    return (bits * np.uint32(2654435761)).astype(np.int64)


_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_ODD = np.uint64(0xD6E8FEB86659FD93)
_HALF = np.uint64(32)
_EXACT_BITS = 53
_ROWS_PER_CHUNK = 2**15


@dataclass(frozen=True, eq=False)
class Sample:
    responses: Responses
    """S tasks, no two alike, in an order set by their content."""
    copies: IntArray
    """(S,): how many sampled tasks each one stands for."""


def sample_by_content(responses: Responses, eligible: BoolArray, most: int) -> Sample:
    """Every eligible task if at most `most` are distinct, and else `most` spread evenly."""
    tasks = np.flatnonzero(eligible)
    prints = _fingerprints(responses)[tasks]
    order = np.argsort(prints)
    firsts, copies = _runs(prints[order])
    if len(firsts) > most:
        order = order[(2 * np.arange(most) + 1) * len(order) // (2 * most)]
        firsts, copies = _runs(prints[order])
    return Sample(_only(responses, tasks[order[firsts]]), copies)


def _fingerprints(responses: Responses) -> IntArray:
    """(T,): a number that two tasks share when they have the same answers and gold."""
    # Short enough that their sums are exact in floating point, and so the same in any order.
    bits = _EXACT_BITS - int(responses.per_task.max(initial=0)).bit_length()
    hashes = np.empty(len(responses))
    # In chunks that stay in the processor's cache through the many passes of the hash.
    for start in range(0, len(responses), _ROWS_PER_CHUNK):
        rows = slice(start, start + _ROWS_PER_CHUNK)
        hashes[rows] = (_hash(responses.answers[rows]) >> np.uint64(64 - bits)).view(np.int64)
    sums = np.bincount(responses.task, hashes, responses.task_count).astype(np.int64)
    gold = (responses.gold - NO_GOLD).astype(np.uint64) * _GOLDEN
    return sums ^ gold.view(np.int64)


def _hash(answers: IntArray) -> NDArray[np.uint64]:
    state = np.full(len(answers), _GOLDEN)
    for column in answers.T:
        state += column.astype(np.uint64)
        state *= _ODD
    for _ in range(2):
        state ^= state >> _HALF
        state *= _GOLDEN
    return state


def _runs(ordered: IntArray) -> tuple[IntArray, IntArray]:
    """Where each run of equal values starts, and its length."""
    starts = np.ones(len(ordered), dtype=bool)
    starts[1:] = ordered[1:] != ordered[:-1]
    firsts = np.flatnonzero(starts)
    return firsts, np.diff(firsts, append=len(ordered))


def _only(responses: Responses, tasks: IntArray) -> Responses:
    position = np.full(responses.task_count, -1, dtype=np.int32)
    position[tasks] = np.arange(len(tasks))
    rows = np.flatnonzero((position >= 0).take(responses.task))
    return Responses(
        task=position[responses.task[rows]],
        worker=responses.worker[rows],
        answers=responses.answers.take(rows, axis=0),
        gold=responses.gold[tasks],
        task_ids=[""] * len(tasks),
        worker_ids=responses.worker_ids,
    )
