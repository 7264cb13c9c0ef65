"""What `aggregate` returns."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from demur.core import limits
from demur.core.arrays import FloatArray, IntArray
from demur.core.checking import choosing
from demur.core.fitting.labels import STATUSES
from demur.core.fitting.naming import label_texts, named
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import STRATEGIES
from demur.formats.pipeline.report import ReadReport
from demur.library.confusion import plot_confusion
from demur.library.frames import Frames
from demur.library.html import as_html
from demur.library.table import Label, LabelTable

if TYPE_CHECKING:
    from demur.core.checking.audit import Audit
    from demur.core.crowd.summary import Crowd
    from demur.core.quality import MicrotaskQuality, WorkerQuality


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A label for each task, in the order that the tasks first appear.

    Iterating gives each `Label`, `result[task]` gives one or raises `KeyError`, and `len` and
    `in` go by tasks. What is costly, such as `crowd`, is worked out when first asked for.
    """

    input: ReadReport
    """What was read, what was left out, and what was assumed."""
    _frames: Frames
    _table: LabelTable

    @property
    def frames(self) -> Frames:
        """`labels`, `probabilities` and `workers`, as tables that join back to the caller's."""
        return self._frames

    @property
    def method(self) -> Method:
        """The method that was used, whether it was named or the default."""
        return self._table.fit.settings.method

    @property
    def scheme(self) -> dict[str, Any]:
        """The scheme that was used, as `aggregate` and the API take it."""
        return self._table.fit.scheme.spec()

    @property
    def classes(self) -> tuple[str, ...]:
        """The scheme's classes, in the order of the columns of `probabilities`."""
        return self._table.fit.scheme.classes

    @cached_property
    def tasks(self) -> tuple[str, ...]:
        """Each task's id, as text. The other columns are in this order."""
        return self._table.tasks

    @cached_property
    def labels(self) -> tuple[str | None, ...]:
        """Each task's class, or its parts as in `spam=no; stars=3`. None where nobody answered."""
        return tuple(label_texts(self._table.fit.scheme, self._table.labels, slice(None)))

    @cached_property
    def confidences(self) -> FloatArray:
        """The estimated chance that each label is right; NaN where there is no label."""
        return _read_only(self._table.labels.confidence)

    @cached_property
    def statuses(self) -> tuple[str, ...]:
        """How each label came about, as in `Label.status`."""
        return tuple(named(STATUSES, self._table.labels.status))

    @cached_property
    def probabilities(self) -> FloatArray:
        """The chance of each class: a row for each of `tasks`, a column for each of `classes`.

        Without classes, use `frames.probabilities`, which names its columns.
        """
        return _read_only(self._table.probabilities)

    @cached_property
    def crowd(self) -> Crowd:
        """Estimates for the crowd as a whole, such as how often it skips and is right."""
        from demur.core.crowd.report import describe_crowd

        return describe_crowd(self._table.responses, self._table.fit)

    @property
    def workers(self) -> tuple[WorkerQuality, ...]:
        """The quality of each named worker's answers."""
        return self._table.quality.workers

    @property
    def microtasks(self) -> tuple[MicrotaskQuality, ...]:
        """The quality of the answers to each microtask."""
        return self._table.quality.microtasks

    @property
    def audit(self) -> Audit | None:
        """What the verdicts given as `audit=` prove about the labels as they were without them."""
        return self._table.audited.audit if self._table.audited else None

    def review_queue(self, n: int) -> list[str]:
        """The ids of the `n` tasks where an expert's verdict is worth most, or all that are left.

        Hand the verdicts back as `reviews=`, together with any earlier ones.
        """
        limits.check_count(n, "n", 1, sys.maxsize)
        return named(
            self.tasks, choosing.review_queue(self._table.responses, self._table.labels, n)
        )

    def draw_audit(self, n: int, seed: int | None = None) -> list[str]:
        """The ids of `n` tasks, drawn at random from those whose label is the crowd's.

        Have an expert label them without seeing the crowd's answers, and hand the verdicts back as
        `audit=`. Each call draws afresh, unless it has a `seed`.
        """
        return named(self.tasks, choosing.draw_audit(self._table.labels, n, seed))

    def to_pandas(self) -> Any:
        """A pandas frame with the columns of a file of labels, in which ids and labels are text.

        For your own types, use `frames.labels`.
        """
        import pandas as pd

        table, labels = self._table, self._table.labels

        def taken(names: Sequence[str], codes: IntArray) -> Any:
            return pd.Series(names).array.take(codes, allow_fill=True)

        if len(table.header) > len(Label._fields):
            kinds = {n: pd.Series([""]).dtype if k is str else k for n, k in table.header.items()}
            every = zip(kinds, table.columns(np.arange(len(self))), strict=True)
            return pd.DataFrame({name: pd.Series(x, dtype=kinds[name]) for name, x in every})
        # The usual columns need no Python object for each cell, which is several times as fast.
        columns = (
            table.responses.task_ids,
            taken(self.classes, labels.label),
            labels.confidence,
            taken(STATUSES, labels.status),
            taken(STRATEGIES, labels.strategy),
            labels.responses,
        )
        return pd.DataFrame(dict(zip(Label._fields, columns, strict=True)))

    def plot_confusion(
        self, worker: object = None, microtask: object = None, ax: Any = None
    ) -> Any:
        """Draw what workers answered against the labels, and return the matplotlib axes.

        It shows all workers or one `worker`, on new axes or on `ax`. Where the scheme has several
        microtasks, name one as `microtask`, or a tick box as `ID.OPTION`.
        """
        return plot_confusion(self._table, worker, microtask, ax)

    def to_polars(self) -> Any:
        """The same rows and columns as `to_pandas`, as a polars frame."""
        import polars as pl

        columns = self._table.columns(np.arange(len(self)))
        return pl.DataFrame(columns, self._table.header, orient="col")

    def __len__(self) -> int:
        return self._table.responses.task_count

    def __iter__(self) -> Iterator[Label]:
        return iter(self._table.rows(np.arange(len(self))))

    def __getitem__(self, task: str | int) -> Label:
        return self._table.rows(np.array([self._positions[str(task)]]))[0]

    def __contains__(self, task: object) -> bool:
        return str(task) in self._positions

    def __repr__(self) -> str:
        head = (
            f"<demur.Result: {len(self):,} tasks, {self.input.responses:,} responses, {self.method}"
        )
        return "\n  ".join((head, *self.input.notes)) + ">"

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {task: position for position, task in enumerate(self.tasks)}

    def _repr_html_(self) -> str:
        return as_html(self._table, self.input)


def table_of(result: Result) -> LabelTable:
    """For `demur aggregate`, which writes more than a program may rely on."""
    return result._table


def _read_only(array: FloatArray) -> FloatArray:
    array.flags.writeable = False
    return array
