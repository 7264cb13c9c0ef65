"""The workers who have their own column of parameters. All others are *unknown*."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.responses import ANONYMOUS, Responses

UNKNOWN = 0
"""The column that unknown workers share: the anonymous, the one-time and the new."""


@dataclass(frozen=True, eq=False)
class KnownWorkers:
    ids: tuple[str, ...]
    """The workers in columns 1, 2, …"""

    @classmethod
    def select(cls, responses: Responses, most: int) -> tuple[KnownWorkers, IntArray]:
        """The busiest workers with two or more responses, and the (R,) column of each response."""
        counts = np.bincount(responses.worker - ANONYMOUS, minlength=1)
        counts[0] = 0
        # Workers who are equally busy are all in or all out, so that their order cannot matter.
        too_few = np.sort(counts)[-most - 1] if len(counts) > most else 0
        regular = counts > max(too_few, 1)
        ids = tuple(responses.worker_ids[w] for w in np.flatnonzero(regular[1:]).tolist())
        return cls(ids), np.where(regular, np.cumsum(regular), UNKNOWN)[
            responses.worker - ANONYMOUS
        ]

    @property
    def column_count(self) -> int:
        return len(self.ids) + 1

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {worker: column for column, worker in enumerate(self.ids, start=1)}

    def look_up(self, responses: Responses) -> tuple[IntArray, IntArray]:
        """The columns that these responses need, and each response's (R,) place among them."""
        present, place = _distinct(responses.worker - ANONYMOUS)
        found = [
            self._columns.get(responses.worker_ids[w], UNKNOWN) if w != ANONYMOUS else UNKNOWN
            for w in (present + ANONYMOUS).tolist()
        ]
        columns, merged = np.unique(np.array([UNKNOWN, *found]), return_inverse=True)
        return columns, merged[1:][place]


def _distinct(values: IntArray) -> tuple[IntArray, IntArray]:
    """As np.unique with its inverse, without the sort where counting is cheaper."""
    if values.max(initial=0) > 8 * len(values):
        return np.unique(values, return_inverse=True)
    present = np.bincount(values) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[values]
