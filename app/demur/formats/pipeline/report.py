"""The report on what was read, and the warnings that need every row to have been read."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

from demur.core.errors import quote
from demur.formats.names import fold

# How many workers' ids are compared for near twins. A round number that bounds the time taken.
WORKERS_COMPARED = 2_000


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
    """A count for each reason."""
    notes: tuple[str, ...]
    """What was assumed, and what looks wrong."""

    def with_messages(self, render: Callable[[str], str]) -> Self:
        """With every message in it passed through `render`."""
        left_out = {render(reason): count for reason, count in self.left_out.items()}
        return replace(self, left_out=left_out, notes=tuple(map(render, self.notes)))


def misreading_warnings(definitive_answers: int, workers: Iterable[str]) -> Iterator[str]:
    """Signs that answers or workers were not read in the way that was meant."""
    if not definitive_answers:
        yield "Every answer is a skip, so no task can be decided. Check the column of answers."
    spellings: dict[str, str] = {}
    for worker in islice(workers, WORKERS_COMPARED):
        if (other := spellings.setdefault(fold(worker), worker)) != worker:
            yield f"{quote(other)} and {quote(worker)} count as two workers, since ids are exact."
            break
