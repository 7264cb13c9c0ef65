"""Responses as they arrive: named by their ids, and with repeats not yet merged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from demur.core.arrays import IntArray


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
