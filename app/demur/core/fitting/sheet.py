"""A sheet: the labels of some tasks with the votes behind them, as columns."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from demur.core.arrays import FloatArray, IntArray, json_array, json_value, pack, unpack
from demur.core.data.responses import Responses
from demur.core.data.votes import tally_votes
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import DECIMALS, Labels, label_with_probabilities, parts_for

# Round numbers that bound the size of a stored sheet.
LIKELIEST = 32
_TASKS_PER_SHEET = 10_000


@dataclass(frozen=True, eq=False)
class Sheet:
    """T tasks. Runs store these packed, so a field may be added but never changed."""

    task_ids: Sequence[str]
    labels: Labels
    likeliest: IntArray
    """(T, at most LIKELIEST): positions of classes, in the scheme's order."""
    probabilities: FloatArray
    """The chance of each of those classes. Without classes, (T, ΣK): of each column's options."""
    votes: IntArray
    """(T, ΣK): the answers that chose each option of each microtask."""
    weights: FloatArray
    """(T, ΣK): their total weight."""
    skips: IntArray
    """(T, N)"""

    def to_bytes(self) -> bytes:
        arrays = self.labels.arrays() | {name: getattr(self, name) for name in _EVIDENCE}
        arrays["task_ids"] = json_array(list(self.task_ids))
        return zlib.compress(pack(arrays), level=1)

    @staticmethod
    def from_bytes(packed: bytes) -> Sheet:
        arrays = unpack(zlib.decompress(packed))
        labels = Labels.from_arrays(arrays)
        return Sheet(json_value(arrays["task_ids"]), labels, *(arrays[n] for n in _EVIDENCE))


_EVIDENCE = ("likeliest", "probabilities", "votes", "weights", "skips")


def sheets_of(fit: Fit, responses: Responses) -> Iterator[Sheet]:
    """Sheets that cover the tasks, in their order."""
    if responses.task_count:
        for part in parts_for(fit, responses, _TASKS_PER_SHEET):
            yield _sheet(fit, part)


def _sheet(fit: Fit, responses: Responses) -> Sheet:
    labels, probabilities = label_with_probabilities(fit, responses)
    likeliest = np.broadcast_to(np.arange(probabilities.shape[1]), probabilities.shape)
    if probabilities.shape[1] > LIKELIEST and not fit.scheme.per_microtask:
        likeliest = np.sort(np.argsort(-probabilities, kind="stable")[:, :LIKELIEST])
        probabilities = np.take_along_axis(probabilities, likeliest, axis=1)
    tallies = tally_votes(fit.scheme, responses, fit.model.weigh(responses))
    return Sheet(
        task_ids=responses.task_ids,
        labels=labels,
        likeliest=likeliest.astype(np.int16),
        probabilities=probabilities.astype(np.float32),
        votes=np.hstack([tally.counts for tally in tallies], dtype=np.int32),
        weights=np.hstack([tally.weights for tally in tallies]).round(DECIMALS),
        skips=np.column_stack([tally.skips for tally in tallies]).astype(np.int32),
    )
