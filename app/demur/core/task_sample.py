"""A sample of tasks that does not depend on the order of rows, tasks or workers."""

from __future__ import annotations

import zlib

import numpy as np

from demur.core.arrays import BoolArray, IntArray
from demur.core.responses import Responses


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


def sample_tasks(responses: Responses, share: float) -> BoolArray:
    """(T,): about that share of the tasks, chosen by a hash of their ids."""
    if share >= 1:
        return np.ones(responses.task_count, dtype=bool)
    return _hashes(responses) < share * 2**32


def _hashes(responses: Responses) -> IntArray:
    checksums = map(zlib.crc32, map(str.encode, responses.task_ids))
    bits = np.fromiter(checksums, dtype=np.uint32, count=responses.task_count)
    # A checksum keeps the pattern of consecutive ids; an odd multiplier scrambles it.
    return (bits * np.uint32(2654435761)).astype(np.int64)
