"""Counting the votes for each option of each task."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from demur.core.arrays import BoolArray, FloatArray, IntArray
from demur.core.data.responses import Responses
from demur.core.data.scheme import NOT_ASKED, SKIP, Scheme

# A table of votes has a column for each task. Its rows are not asked, skip, and then the options:
# numpy is far quicker to sum down a few long rows than along many short ones.
SKIPS = SKIP - NOT_ASKED
OPTIONS = slice(-NOT_ASKED, None)

# A round number that bounds the memory of one table of votes.
_CELLS_PER_PART = 2**22


@dataclass(frozen=True, eq=False)
class Tally:
    """The votes on one microtask, which has K options."""

    counts: IntArray
    """(T, K): the answers that chose each option."""
    weights: FloatArray
    """(T, K): their total weight."""
    skips: IntArray
    """(T,)"""


def tally_votes(scheme: Scheme, responses: Responses, weights: FloatArray) -> list[Tally]:
    """The votes behind each task's label, one tally a microtask. `weights` is (R, N)."""
    tallies = []
    for i, (cells, shape) in enumerate(vote_cells(scheme, responses)):
        counts, weight = add_up(cells, shape), add_up(cells, shape, weights[:, i])
        tallies.append(Tally(counts[OPTIONS].T, weight[OPTIONS].T, counts[SKIPS]))
    return tallies


def count_votes(
    scheme: Scheme, responses: Responses, weights: FloatArray | None = None
) -> FloatArray:
    """(ΣK, T): the votes for every option of every microtask, each of weight 1 or as in (R,)."""
    tables = [add_up(*cells, weights)[OPTIONS] for cells in vote_cells(scheme, responses)]
    return np.concatenate(tables, dtype=float)


def by_microtask(scheme: Scheme, votes: FloatArray) -> list[FloatArray]:
    """A (ΣK, T) table as a (K, T) table for each microtask."""
    return np.split(votes, np.cumsum(scheme.option_counts)[:-1])


def vote_cells(
    scheme: Scheme, responses: Responses, keep: BoolArray | None = None
) -> Iterator[tuple[IntArray, tuple[int, int]]]:
    """For each microtask, each response's flat position in its table, and the table's shape.

    Responses outside `keep` count as not asked.
    """
    for column, options in zip(responses.answers.T, scheme.option_counts.tolist(), strict=True):
        row = column - NOT_ASKED
        if keep is not None:
            row *= keep
        cells = np.multiply(row, responses.task_count, dtype=np.intp)
        cells += responses.task
        yield cells, (options - NOT_ASKED, responses.task_count)


def add_up(
    cells: IntArray, shape: tuple[int, ...], weights: NDArray[Any] | None = None
) -> NDArray[Any]:
    """A table of the given shape, with each weight, or 1, added at its flat position."""
    table = np.bincount(cells, weights, minlength=int(np.prod(shape))).reshape(shape)
    return table if weights is None else table.astype(float, copy=False)


def countable_parts(scheme: Scheme, responses: Responses) -> Iterator[Responses]:
    """The responses in parts small enough for a table of votes."""
    return responses.in_parts(max(1, _CELLS_PER_PART // int(scheme.option_counts.sum())))
