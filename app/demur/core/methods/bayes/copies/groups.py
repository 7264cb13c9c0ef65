"""Groups of workers who agree beyond what the truth and their skill explain.

If members' errors have the correlation r, then n of their answers are worth n / (1 + r (n − 1))
independent ones. So each has the weight 1 / (1 + r (n − 1)), where n members answered its task.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.responses import Responses


@dataclass(frozen=True)
class Group:
    workers: tuple[str, ...]
    """Their ids, sorted."""
    agreement: float
    """The share of shared answers on which two members agree."""
    counts_as: float
    """How many independent workers they are worth."""

    @property
    def correlation(self) -> float:
        """r"""
        n = len(self.workers)
        return (n / self.counts_as - 1) / (n - 1)


def answer_weight(r: float | FloatArray, n: float | FloatArray | IntArray) -> FloatArray:
    return np.asarray(1 / (1 + r * np.maximum(n - 1, 0)))


def weights_of(groups: Sequence[Group], responses: Responses) -> FloatArray | None:
    """(R, N): the weight of each answer, or None if they are all 1."""
    if not groups:
        return None
    places = {worker: g for g, group in enumerate(groups) for worker in group.workers}
    present, worker = np.unique(responses.worker, return_inverse=True)
    ids = responses.worker_ids
    found = [places.get(ids[w], -1) if w >= 0 else -1 for w in present.tolist()]
    place = np.array(found, dtype=np.intp)[worker]
    rows = np.flatnonzero(place >= 0)
    keys = responses.task[rows].astype(np.intp) * len(groups) + place[rows]
    _, together = np.unique(keys, return_inverse=True)
    r = np.array([group.correlation for group in groups])[place[rows]]
    weights = np.ones(responses.answers.shape)
    for i, column in enumerate(responses.answers[rows].T):
        weights[rows, i] = answer_weight(r, np.bincount(together, column >= 0)[together])
    return weights
