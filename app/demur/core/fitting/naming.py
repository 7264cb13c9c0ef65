"""Labels in users' words: as text, as JSON, and as the columns of a table.

The library, the commands and the service all name labels here, so that they agree.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from demur.core.arrays import FloatArray, IntArray
from demur.core.data.scheme import YES, Part, Scheme
from demur.core.data.scheme_spec import TICK_SEPARATOR
from demur.core.fitting.labels import DECIMALS, STATUSES, Labels, summarise

PART_STATUSES = (*STATUSES, "not_applicable")
"""By a column's status. The last is at RULED_OUT."""


def named(names: Sequence[str], codes: IntArray) -> list[Any]:
    """The name for each code, and None for -1."""
    found: list[Any] = np.array([*names, None], dtype=object)[codes].tolist()
    return found


def or_none(values: FloatArray) -> list[Any]:
    """The values, with None for NaN."""
    found: list[Any] = np.where(np.isnan(values), np.array(None), values).tolist()
    return found


def label_texts(scheme: Scheme, labels: Labels, rows: IntArray | slice) -> list[str | None]:
    """Some tasks' labels: a class, or the parts joined as in `spam=no; tags=food|price`."""
    if labels.columns is None:
        return named(scheme.classes, labels.label[rows])
    return joined_texts(scheme, labels.columns.label[rows])


def joined_texts(scheme: Scheme, codes: IntArray) -> list[str | None]:
    """The label for each row of a (T, N) table of options, in which -1 is none."""
    by_part = [
        [None if label is None else f"{id}={_text(label)}" for label in part_labels(part, codes)]
        for id, part in scheme.parts.items()
    ]
    return ["; ".join(filter(None, row)) or None for row in zip(*by_part, strict=True)]


def part_labels(part: Part, codes: IntArray) -> list[Any]:
    """One part of each row of a (T, N) table: an option, a list of ticks, or None."""
    own = codes[:, part.columns]
    if not part.multiple:
        return named(part.options, own[:, 0].clip(-1))
    return [
        [o for o, code in zip(part.options, row, strict=True) if code == YES]
        if max(row) >= 0
        else None
        for row in own.tolist()
    ]


def parts_json(
    scheme: Scheme, columns: Labels, rows: IntArray, chances: FloatArray | None = None
) -> list[dict[str, dict[str, Any]]]:
    """The field `parts` of some tasks. With their (rows, ΣK) chances, it has `probabilities`."""
    found: list[dict[str, dict[str, Any]]] = [{} for _ in rows]
    starts = np.cumsum(scheme.option_counts) - scheme.option_counts
    for id, part in scheme.parts.items():
        status, confidence = _summary(part, columns, rows)
        fields = {
            "label": part_labels(part, columns.label[rows]),
            "confidence": or_none(confidence),
            "status": [PART_STATUSES[code] for code in status.tolist()],
        }
        if part.ordered:
            fields["mean"] = or_none(columns.mean[rows, part.columns[0]])
        if chances is not None:
            cells = [starts[column] + code for column, code in map(part.cell, part.options)]
            table = chances[:, cells].astype(float).round(DECIMALS).tolist()
            fields["probabilities"] = [
                {} if label is None else dict(zip(part.options, row, strict=True))
                for label, row in zip(fields["label"], table, strict=True)
            ]
        for parts, values in zip(found, zip(*fields.values(), strict=True), strict=True):
            parts[id] = dict(zip(fields, values, strict=True))
    return found


def extra_header(scheme: Scheme) -> dict[str, type]:
    """The columns that a table of labels gains for ratings and for parts, with their types."""
    header: dict[str, type] = {"mean": float} if scheme.is_rating else {}
    for id, part in scheme.parts.items() if scheme.per_microtask else ():
        header |= {f"label.{id}": str, f"confidence.{id}": float}
        if part.ordered:
            header[f"mean.{id}"] = float
        if part.multiple:
            header |= {f"label.{id}.{option}": str for option in part.options}
    return header


def extra_columns(scheme: Scheme, labels: Labels, rows: IntArray) -> list[list[Any]]:
    """Some tasks, as a list for each column of `extra_header`."""
    table = [or_none(labels.mean[rows])] if scheme.is_rating else []
    if (columns := labels.columns) is None:
        return table
    codes = columns.label[rows]
    for part in scheme.parts.values():
        table.append([None if x is None else _text(x) for x in part_labels(part, codes)])
        table.append(or_none(_summary(part, columns, rows)[1]))
        if part.ordered:
            table.append(or_none(columns.mean[rows, part.columns[0]]))
        if part.multiple:
            table += [named(("no", "yes"), codes[:, column]) for column in part.columns]
    return table


def _summary(part: Part, columns: Labels, rows: IntArray) -> tuple[IntArray, FloatArray]:
    cells = rows, slice(part.columns.start, part.columns.stop)
    return summarise(columns.status[cells], columns.confidence[cells])


def _text(label: str | list[str]) -> str:
    return label if isinstance(label, str) else TICK_SEPARATOR.join(label)
