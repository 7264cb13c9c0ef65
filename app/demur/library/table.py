"""A fit's labels as rows and columns of text, which a result and all its views are made from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.checking.choosing import AUDITED_COLUMNS, auditable
from demur.core.data.responses import Responses
from demur.core.fitting.fit import Fit
from demur.core.fitting.labels import STATUSES, Labels, label_with_probabilities, parts_for
from demur.core.fitting.naming import (
    extra_columns,
    extra_header,
    label_texts,
    named,
    or_none,
    parts_json,
)
from demur.core.fitting.settings import STRATEGIES

if TYPE_CHECKING:
    from demur.core.quality import Quality
    from demur.library.auditing import Audited


class _Fields(NamedTuple):
    task: str
    label: str | None
    confidence: float | None
    """The estimated chance that the label is right. Only gold and reviews have 1."""
    status: str
    """`decided`, `tie` (the task's id picked among the leaders), `no_answers`, `gold`,
    `reviewed`, `partial` (a part has no answer) or `predicted` (by a model alone)."""
    strategy: str | None
    """`oblivious` or `expurgation` under the paper's methods, and else None."""
    responses: int
    """How many responses the task has, once repeats are merged."""


class Label(_Fields):
    """One task's label. `label` and `confidence` are None where nobody answered.

    It is a named tuple of six fields. Programs unpack it, so `parts` and `mean` stand outside them.
    """

    parts: dict[str, dict[str, Any]] | None = None
    """Without classes: each microtask's own `label`, `confidence` and `status`, by its id."""
    mean: float | None = None
    """For a rating: the expected grade."""


@dataclass(frozen=True, eq=False)
class LabelTable:
    fit: Fit
    responses: Responses
    labels: Labels
    max_error: float

    @cached_property
    def tasks(self) -> tuple[str, ...]:
        return tuple(self.responses.task_ids)

    @cached_property
    def probabilities(self) -> FloatArray:
        parts = parts_for(self.fit, self.responses)
        return np.concatenate([label_with_probabilities(self.fit, part)[1] for part in parts])

    @cached_property
    def audited(self) -> Audited | None:
        reviews = self.responses.reviews
        if reviews is None or not reviews.audited.any():
            return None
        from demur.library.auditing import audit_labels

        return audit_labels(self.fit, self.responses, reviews, self.max_error)

    @cached_property
    def quality(self) -> Quality:
        from demur.core.quality import assess

        return assess(self.fit.scheme, self.responses, self.fit)

    @cached_property
    def alerts(self) -> tuple[str, ...]:
        """The crowd's alerts, without the wait for the rest of its report."""
        from demur.core.crowd.doubts import find_doubts

        return find_doubts(self.responses, self.fit).alerts

    @property
    def crowd_confidences(self) -> FloatArray:
        """The confidences of the labels that the crowd gave, and that nobody has settled."""
        return self.labels.confidence[auditable(self.labels)]

    @property
    def header(self) -> dict[str, type]:
        """The names and types of the columns of a file of labels."""
        own: dict[str, type] = dict(
            zip(Label._fields, (str, str, float, str, str, int), strict=True)
        )
        return own | extra_header(self.fit.scheme) | (AUDITED_COLUMNS if self.audited else {})

    def columns(self, rows: IntArray) -> list[list[Any]]:
        """Some of the tasks, as a list for each column of `header`."""
        scheme = self.fit.scheme
        columns = self._fields(rows) + extra_columns(scheme, self.labels, rows)
        if audited := self.audited:
            columns.append(label_texts(scheme, audited.labels, rows))
            columns += [or_none(audited.labels.confidence[rows]), audited.certified[rows].tolist()]
        return columns

    def rows(self, rows: IntArray) -> list[Label]:
        scheme, found = self.fit.scheme, list(map(Label, *self._fields(rows)))
        if columns := self.labels.columns:
            for label, parts in zip(found, parts_json(scheme, columns, rows), strict=True):
                label.parts = parts
        if scheme.is_rating:
            for label, mean in zip(found, or_none(self.labels.mean[rows]), strict=True):
                label.mean = mean
        return found

    def _fields(self, rows: IntArray) -> list[list[Any]]:
        labels = self.labels
        return [
            list(map(self.tasks.__getitem__, rows.tolist())),
            label_texts(self.fit.scheme, labels, rows),
            or_none(labels.confidence[rows]),
            named(STATUSES, labels.status[rows]),
            named(STRATEGIES, labels.strategy[rows]),
            labels.responses[rows].tolist(),
        ]
