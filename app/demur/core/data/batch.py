"""Responses as they arrive: named by their ids, and with repeats not yet merged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

import numpy as np

from demur.core.arrays import BoolArray, IntArray


@dataclass(frozen=True, eq=False)
class Batch:
    """Columns of equal length, in the order sent. Every id has passed `ids.as_id`."""

    tasks: Sequence[str]
    workers: Sequence[str | None]
    answers: IntArray
    """(R, N), int16: an option's position, SKIP or NOT_ASKED."""
    ids: Sequence[str | None]
    """The source's own id for each response."""
    times: Sequence[datetime | None]
    """`at`: each response's time at the source, with a time zone."""

    def __len__(self) -> int:
        return len(self.tasks)

    def rows(self, keep: BoolArray | IntArray) -> Batch:
        """The rows that a mask picks, or those at some positions."""
        rows = (np.flatnonzero(keep) if keep.dtype == bool else keep).tolist()
        return Batch(
            tasks=[self.tasks[row] for row in rows],
            workers=[self.workers[row] for row in rows],
            answers=self.answers[keep],
            ids=[self.ids[row] for row in rows],
            times=[self.times[row] for row in rows],
        )

    @staticmethod
    def joined(batches: Sequence[Batch]) -> Batch:
        return Batch(
            tasks=list(chain.from_iterable(batch.tasks for batch in batches)),
            workers=list(chain.from_iterable(batch.workers for batch in batches)),
            answers=np.concatenate([batch.answers for batch in batches]),
            ids=list(chain.from_iterable(batch.ids for batch in batches)),
            times=list(chain.from_iterable(batch.times for batch in batches)),
        )
