"""Repeatable choices among tasks: two kinds of sample, and the hash that breaks ties.

`sample_by_id` and `tiebreak` depend only on a task's id. `sample_by_content` depends only on its
answers and gold. None depends on the order of rows, tasks or workers. Changing a hash here would
change labels.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from demur.core.arrays import BoolArray, IntArray
from demur.core.data.responses import NO_GOLD, Responses

# Multipliers that mix the bits of a hash. The first two are close to 2³² and 2⁶⁴ divided by the
# golden ratio, as in Fibonacci hashing. The third only has to be large and odd.
_GOLDEN_32 = np.uint32(2654435761)
_GOLDEN_64 = np.uint64(0x9E3779B97F4A7C15)
_ODD = np.uint64(0xD6E8FEB86659FD93)
_FLOAT_BITS = 53
# A round number of rows that stays in the processor's cache through the many passes of a hash.
_ROWS_PER_CHUNK = 2**15


def only_tasks(responses: Responses, keep: BoolArray) -> Responses:
    """The tasks in the (T,) mask `keep`, renumbered, with their responses."""
    return responses if keep.all() else _take_tasks(responses, np.flatnonzero(keep))


def sample_by_id(responses: Responses, share: float) -> BoolArray:
    """(T,): a mask of about `share` of the tasks. A larger share keeps all of a smaller one."""
    if share >= 1:
        return np.ones(responses.task_count, dtype=bool)
    return (_checksums(responses.task_ids) * _GOLDEN_32).astype(np.int64) < share * 2**32


def tiebreak(task_ids: Sequence[str]) -> IntArray:
    """For each id, a number from 0 to 2⁶³ that looks random, to pick among tied classes."""
    bits = _checksums(task_ids).astype(np.uint64)
    for _ in range(2):
        bits *= _GOLDEN_64
        bits ^= bits >> np.uint64(32)
    return (bits >> np.uint64(1)).astype(np.int64)


def _checksums(ids: Sequence[str]) -> NDArray[np.uint32]:
    """CRC-32 is quick, but keeps the pattern of consecutive ids, so callers mix its bits."""
    return np.fromiter(map(zlib.crc32, map(str.encode, ids)), np.uint32, len(ids))


@dataclass(frozen=True, eq=False)
class Sample:
    responses: Responses
    """S tasks, no two alike, in an order set by their content."""
    copies: IntArray
    """(S,): how many sampled tasks each one stands for."""


def sample_by_content(responses: Responses, eligible: BoolArray, most: int) -> Sample:
    """A sample of the tasks in the (T,) mask `eligible`, with identical tasks merged.

    It has them all if at most `most` are distinct. Otherwise it has `most` of them, evenly spaced
    in the order of their fingerprints.
    """
    tasks = np.flatnonzero(eligible)
    fingerprints = _fingerprints(responses)[tasks]
    order = np.argsort(fingerprints)
    firsts, copies = _runs(fingerprints[order])
    if len(firsts) > most:
        order = order[(2 * np.arange(most) + 1) * len(order) // (2 * most)]
        firsts, copies = _runs(fingerprints[order])
    return Sample(_take_tasks(responses, tasks[order[firsts]]), copies)


def _fingerprints(responses: Responses) -> IntArray:
    """(T,): a number that two tasks share when they have the same answers and gold."""
    # Short enough that their sums are exact in floating point, and so the same in any order.
    bits = _FLOAT_BITS - int(responses.per_task.max(initial=0)).bit_length()
    hashes = np.empty(len(responses))
    for start in range(0, len(responses), _ROWS_PER_CHUNK):
        rows = slice(start, start + _ROWS_PER_CHUNK)
        hashes[rows] = (_hash_rows(responses.answers[rows]) >> np.uint64(64 - bits)).view(np.int64)
    sums = np.bincount(responses.task, hashes, responses.task_count).astype(np.int64)
    gold = (responses.gold - NO_GOLD).astype(np.uint64) * _GOLDEN_64
    return sums ^ gold.view(np.int64)


def _hash_rows(answers: IntArray) -> NDArray[np.uint64]:
    state = np.full(len(answers), _GOLDEN_64)
    for column in answers.T:
        state += column.astype(np.uint64)
        state *= _ODD
    for _ in range(2):
        state ^= state >> np.uint64(32)
        state *= _GOLDEN_64
    return state


def _runs(ordered: IntArray) -> tuple[IntArray, IntArray]:
    """Where each run of equal values starts, and its length."""
    starts = np.ones(len(ordered), dtype=bool)
    starts[1:] = ordered[1:] != ordered[:-1]
    firsts = np.flatnonzero(starts)
    return firsts, np.diff(firsts, append=len(ordered))


def _take_tasks(responses: Responses, tasks: IntArray) -> Responses:
    """The tasks at these positions, renumbered in that order."""
    position = np.full(responses.task_count, -1, dtype=np.int32)
    position[tasks] = np.arange(len(tasks))
    rows = np.flatnonzero((position >= 0).take(responses.task))
    return Responses(
        task=position[responses.task[rows]],
        worker=responses.worker[rows],
        answers=responses.answers.take(rows, axis=0),
        gold=responses.gold[tasks],
        task_ids=[responses.task_ids[task] for task in tasks.tolist()],
        worker_ids=responses.worker_ids,
        reviews=responses.reviews and responses.reviews[tasks],
        predictions=responses.predictions and responses.predictions.of_tasks(position),
    )
