"""What `aggregate` returns."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from demur.core import limits
from demur.core.arrays import FloatArray, IntArray
from demur.core.checking import choosing
from demur.core.checking.choosing import AUDITED_COLUMNS
from demur.core.data.responses import Responses
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import STATUSES, Labels, label_with_probabilities, parts_for
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import STRATEGIES
from demur.formats.pipeline.report import ReadReport

if TYPE_CHECKING:
    from demur.core.checking.audit import Audit
    from demur.core.crowd.summary import Crowd
    from demur.core.quality import MicrotaskQuality, Quality, WorkerQuality
    from demur.library.auditing import Audited


class Label(NamedTuple):
    """One task's label. `label` and `confidence` are None where nobody answered."""

    task: str
    label: str | None
    confidence: float | None
    """The estimated chance that the label is right. Only gold and reviews have 1."""
    status: str
    """`decided`, `tie` (the task's id picked among the leaders), `no_answers`, `gold` or
    `reviewed`."""
    strategy: str | None
    """`oblivious` or `expurgation` under the paper's methods, and else None."""
    responses: int
    """How many responses the task has, once repeats are merged."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A label for each task, in the order that the tasks first appear.

    Iterating gives each `Label`, `result[task]` gives one or raises `KeyError`, and `len` and
    `in` go by tasks. What is costly, such as `crowd`, is worked out when first asked for.
    """

    input: ReadReport
    """What was read, what was left out, and what was assumed."""
    _fit: Fit
    _responses: Responses
    _labels: Labels
    _max_error: float

    @property
    def method(self) -> Method:
        """The method that was used, whether it was named or the default."""
        return self._fit.settings.method

    @property
    def scheme(self) -> dict[str, Any]:
        """The scheme that was used, as `aggregate` and the API take it."""
        return self._fit.scheme.spec()

    @property
    def classes(self) -> tuple[str, ...]:
        """The scheme's classes, in the order of the columns of `probabilities`."""
        return self._fit.scheme.classes

    @cached_property
    def tasks(self) -> tuple[str, ...]:
        """Each task's id, as text. The other columns are in this order."""
        return tuple(self._responses.task_ids)

    @cached_property
    def labels(self) -> tuple[str | None, ...]:
        """Each task's class; None where nobody answered."""
        return tuple(_named(self.classes, self._labels.label))

    @cached_property
    def confidences(self) -> FloatArray:
        """The estimated chance that each label is right; NaN where there is no label."""
        return _read_only(self._labels.confidence)

    @cached_property
    def statuses(self) -> tuple[str, ...]:
        """How each label came about, as in `Label.status`."""
        return tuple(_named(STATUSES, self._labels.status))

    @cached_property
    def probabilities(self) -> FloatArray:
        """The chance of each class: a row for each of `tasks`, a column for each of `classes`."""
        parts = parts_for(self._fit, self._responses)
        return _read_only(
            np.concatenate([label_with_probabilities(self._fit, p)[1] for p in parts])
        )

    @cached_property
    def crowd(self) -> Crowd:
        """Estimates for the crowd as a whole, such as how often it skips and is right."""
        from demur.core.crowd.report import describe_crowd

        return describe_crowd(self._responses, self._fit)

    @property
    def workers(self) -> tuple[WorkerQuality, ...]:
        """The quality of each named worker's answers."""
        return self._quality.workers

    @property
    def microtasks(self) -> tuple[MicrotaskQuality, ...]:
        """The quality of the answers to each microtask."""
        return self._quality.microtasks

    @property
    def audit(self) -> Audit | None:
        """What the verdicts given as `audit=` prove about the labels as they were without them."""
        return self._audited.audit if self._audited else None

    def review_queue(self, n: int) -> list[str]:
        """The ids of the `n` tasks where an expert's verdict is worth most, or all that are left.

        Hand the verdicts back as `reviews=`, together with any earlier ones.
        """
        limits.check_count(n, "n", 1, sys.maxsize)
        return _named(self.tasks, choosing.review_queue(self._responses, self._labels, n))

    def draw_audit(self, n: int, seed: int | None = None) -> list[str]:
        """The ids of `n` tasks, drawn at random from those whose label is the crowd's.

        Have an expert label them without seeing the crowd's answers, and hand the verdicts back as
        `audit=`. Each call draws afresh, unless it has a `seed`.
        """
        return _named(self.tasks, choosing.draw_audit(self._labels, n, seed))

    def to_pandas(self) -> Any:
        """A pandas frame with a row for each task, and the fields of `Label` as its columns.

        After an audit it also has `audited_label`, `audited_confidence` and `certified`.
        """
        import pandas as pd

        labels = self._labels

        def named(names: Sequence[str], codes: IntArray) -> Any:
            return pd.Series(names).array.take(codes, allow_fill=True)

        columns = (
            self._responses.task_ids,
            named(self.classes, labels.label),
            labels.confidence,
            named(STATUSES, labels.status),
            named(STRATEGIES, labels.strategy),
            labels.responses,
        )
        frame = pd.DataFrame(dict(zip(Label._fields, columns, strict=True)))
        if audited := self._audited:
            old = named(self.classes, audited.labels.label), audited.labels.confidence
            return frame.assign(
                **dict(zip(AUDITED_COLUMNS, (*old, audited.certified), strict=True))
            )
        return frame

    def to_polars(self) -> Any:
        """The same rows and columns as `to_pandas`, as a polars frame."""
        import polars as pl

        columns = table_columns(self, np.arange(len(self)))
        return pl.DataFrame(columns, table_header(self), orient="col")

    def __len__(self) -> int:
        return self._responses.task_count

    def __iter__(self) -> Iterator[Label]:
        return map(Label, *label_columns(self, np.arange(len(self))))

    def __getitem__(self, task: str | int) -> Label:
        return next(map(Label, *label_columns(self, np.array([self._positions[str(task)]]))))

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

    @cached_property
    def _audited(self) -> Audited | None:
        reviews = self._responses.reviews
        if reviews is None or not reviews.audited.any():
            return None
        from demur.library.auditing import audit_labels

        return audit_labels(self._fit, self._responses, reviews, self._max_error)

    @cached_property
    def _quality(self) -> Quality:
        from demur.core.quality import assess

        return assess(self._fit.scheme, self._responses, self._fit)


def label_columns(result: Result, rows: IntArray) -> list[list[Any]]:
    """Some of the tasks, as a list for each of `Label`'s fields."""
    labels = result._labels
    return [
        list(map(result.tasks.__getitem__, rows.tolist())),
        _named(result.classes, labels.label[rows]),
        _or_none(labels.confidence[rows]),
        _named(STATUSES, labels.status[rows]),
        _named(STRATEGIES, labels.strategy[rows]),
        labels.responses[rows].tolist(),
    ]


def crowd_confidences(result: Result) -> FloatArray:
    """The confidences of the labels that the crowd gave, and that nobody has settled."""
    return result.confidences[choosing.auditable(result._labels)]


def alerts_of(result: Result) -> tuple[str, ...]:
    """`result.crowd.alerts`, without the wait for the rest of the report."""
    from demur.core.crowd.doubts import find_doubts

    return find_doubts(result._responses, result._fit).alerts


def table_header(result: Result) -> dict[str, type]:
    """The names and types of the columns of a file of labels."""
    header: dict[str, type] = dict(
        zip(Label._fields, (str, str, float, str, str, int), strict=True)
    )
    return header | AUDITED_COLUMNS if result._audited else header


def table_columns(result: Result, rows: IntArray) -> list[list[Any]]:
    """Some of the tasks, as a list for each column of `table_header`."""
    columns = label_columns(result, rows)
    if audited := result._audited:
        columns.append(_named(result.classes, audited.labels.label[rows]))
        columns += [_or_none(audited.labels.confidence[rows]), audited.certified[rows].tolist()]
    return columns


def _or_none(values: FloatArray) -> list[Any]:
    """The values, with None for NaN."""
    found: list[Any] = np.where(np.isnan(values), np.array(None), values).tolist()
    return found


def _named(names: Sequence[str], codes: IntArray) -> list[Any]:
    """The name for each code, and None for -1."""
    named: list[Any] = np.array([*names, None], dtype=object)[codes].tolist()
    return named


def _read_only(array: FloatArray) -> FloatArray:
    array.flags.writeable = False
    return array
