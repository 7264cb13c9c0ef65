"""From sheets of labels to the rows that users read."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, quote
from demur.core.fitting.labels import DECIMALS, STATUSES, Status
from demur.core.fitting.model import NO_STRATEGY
from demur.core.fitting.naming import extra_columns, extra_header, label_texts, or_none, parts_json
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import STRATEGIES
from demur.core.fitting.sheet import Sheet

Label = dict[str, Any]

COLUMNS: dict[str, type] = {
    "task": str,
    "label": str,
    "confidence": float,
    "status": str,
    "method": str,
    "strategy": str,
    "responses": int,
    "run": int,
}
EVIDENCE_COLUMNS: dict[str, type] = {"probabilities": dict, "microtasks": list}

# A round number. With more options than this, only those that someone chose are listed.
_FEW_OPTIONS = 16


@dataclass(frozen=True)
class LabelFilter:
    task: str | None = None
    status: Status | None = None
    label: str | None = None
    min_confidence: float | None = None
    max_confidence: float | None = None


def columns_of(scheme: Scheme, evidence: bool) -> dict[str, type]:
    """The fields of `RunSheet.rows`, less EVIDENCE_COLUMNS."""
    if not evidence:
        return COLUMNS | extra_header(scheme)
    mean: dict[str, type] = {"mean": float} if scheme.is_rating else {}
    return COLUMNS | mean | ({"parts": dict} if scheme.per_microtask else {})


def check_label(scheme: Scheme, label: str) -> None:
    """Refuse a filter that is plainly no label of this scheme."""
    if not scheme.per_microtask:
        scheme.class_position(label, "label")
    elif not label.startswith(tuple(f"{id}=" for id in scheme.parts)):
        first = next(iter(scheme.parts.values()))
        raise InvalidInput(
            f"label: {quote(label)} is not a label. Give all of its text, which starts as in "
            f"{quote(f'{first.id}={first.options[0]}')}.",
            field="label",
        )


@dataclass(frozen=True, eq=False)
class RunSheet:
    """A sheet of labels, with the scheme, method and run that it came from."""

    sheet: Sheet
    scheme: Scheme
    method: Method
    run: int
    hidden: Collection[str] = ()
    """Tasks that pass no filter, from `blindness.hidden_tasks`."""

    def matching(self, wanted: LabelFilter, after: str = "") -> IntArray:
        """The positions of the tasks that pass the filter. The tasks must be in order of id."""
        labels = self.sheet.labels
        keep = np.arange(len(labels.label)) >= bisect_right(self.sheet.task_ids, after)
        if self.hidden:
            keep &= [task not in self.hidden for task in self.sheet.task_ids]
        if wanted.task is not None:
            keep &= [task == wanted.task for task in self.sheet.task_ids]
        if wanted.status is not None:
            keep &= labels.status == STATUSES.index(wanted.status)
        if wanted.label is not None:
            check_label(self.scheme, wanted.label)
            keep &= [text == wanted.label for text in label_texts(self.scheme, labels, slice(None))]
        if wanted.min_confidence is not None:
            keep &= labels.confidence >= wanted.min_confidence
        if wanted.max_confidence is not None:
            keep &= labels.confidence <= wanted.max_confidence
        return np.flatnonzero(keep)

    def rows(self, positions: IntArray, evidence: bool = True) -> list[Label]:
        """Labels with `columns_of`, and with EVIDENCE_COLUMNS if asked."""
        labels, texts = self.sheet.labels, label_texts(self.scheme, self.sheet.labels, positions)
        columns = (labels.confidence, labels.status, labels.strategy)
        rows = [
            {
                "task": self.sheet.task_ids[position],
                "label": label,
                "confidence": None if label is None else confidence,
                "status": STATUSES[status],
                "method": self.method,
                "strategy": None if strategy == NO_STRATEGY else STRATEGIES[strategy],
                "responses": responses,
                "run": self.run,
            }
            for position, label, confidence, status, strategy, responses in zip(
                positions.tolist(),
                texts,
                *(column[positions].tolist() for column in (*columns, labels.responses)),
                strict=True,
            )
        ]
        for name, values in self._extras(positions, evidence).items():
            for row, value in zip(rows, values, strict=True):
                row[name] = value
        if evidence:
            for row, position in zip(rows, positions.tolist(), strict=True):
                row["probabilities"] = self._probabilities(position)
                row["microtasks"] = list(self._microtasks(position))
        return rows

    def _extras(self, positions: IntArray, evidence: bool) -> dict[str, list[Any]]:
        """What ratings and parts add to a label: nested beside the evidence, and else flat."""
        scheme, labels = self.scheme, self.sheet.labels
        if not evidence:
            columns = extra_columns(scheme, labels, positions)
            return dict(zip(extra_header(scheme), columns, strict=True))
        extras = {"mean": or_none(labels.mean[positions])} if scheme.is_rating else {}
        if labels.columns:
            chances = self.sheet.probabilities[positions]
            extras["parts"] = parts_json(scheme, labels.columns, positions, chances)
        return extras

    def _probabilities(self, position: int) -> dict[str, float]:
        if self.scheme.per_microtask:
            return {}
        chances = self.sheet.probabilities[position].astype(float).round(DECIMALS).tolist()
        names = (self.scheme.classes[c] for c in self.sheet.likeliest[position].tolist())
        return dict(zip(names, chances, strict=True))

    def _microtasks(self, position: int) -> Iterator[dict[str, Any]]:
        sheet = self.sheet
        cells = zip(sheet.votes[position].tolist(), sheet.weights[position].tolist(), strict=True)
        skips = sheet.skips[position].tolist()
        for microtask, skipped in zip(self.scheme.microtasks, skips, strict=True):
            few = len(microtask.options) <= _FEW_OPTIONS
            options = [(o, *cell) for o, cell in zip(microtask.options, cells, strict=False)]
            listed = [(option, n, weight) for option, n, weight in options if n or few]
            yield {
                "id": microtask.id,
                "votes": {option: n for option, n, _ in listed},
                "weights": {option: weight for option, _, weight in listed},
                "skips": skipped,
            }
