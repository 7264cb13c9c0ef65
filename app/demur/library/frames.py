"""A result as tables in the caller's own library, column names and types."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import date, time
from decimal import Decimal
from importlib.util import find_spec
from typing import Any
from uuid import UUID

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.scheme import NO, YES, Microtask, Scheme
from demur.core.errors import InvalidInput
from demur.formats import names, typed
from demur.formats.answers.binding import picked
from demur.formats.answers.vocabulary import YES_NO_WORDS, YES_WORDS, AnswerLookup
from demur.formats.column import cell_text
from demur.formats.options import ReadOptions
from demur.formats.pipeline.origins import Cells, Origins
from demur.library.table import LabelTable

_KINDS: dict[object, type] = {float | None: float, str | None: str, int: int, bool: bool}


@dataclass(frozen=True, eq=False, repr=False)
class Frames:
    """Tables that join back to the caller's. Each is made afresh when it is asked for.

    They are pandas, polars or Arrow, as the answers were, and pandas for files and plain rows.
    """

    _table: LabelTable
    _origins: Origins
    _options: ReadOptions

    @property
    def labels(self) -> Any:
        """A row for each task: its own column or columns, `label`, `confidence` and the rest."""
        table, columns = self._table, {}
        scheme, tasks = table.fit.scheme, self._ids(self._origins.tasks, table.tasks, "task")
        coded: dict[str, tuple[Sequence[str], int, IntArray]] = {}
        if (own := table.labels.columns) is not None:
            for i, microtask in enumerate(scheme.microtasks):
                coded[f"label.{microtask.id}"] = microtask.options, i, own.label[:, i]
        elif len(scheme.microtasks) == 1:
            coded["label"] = scheme.classes, 0, table.labels.label
            if table.audited:
                coded["audited_label"] = scheme.classes, 0, table.audited.labels.label
        texts = table.columns(np.arange(len(table.tasks)))
        for (name, kind), values in list(zip(table.header.items(), texts, strict=True))[1:]:
            columns[name] = (
                self._labels(*coded[name])
                if name in coded
                else typed.column_of(self._origins.library, values, kind)
            )
        return self._frame(tasks, columns)

    @property
    def probabilities(self) -> Any:
        """A row for each task: its own column or columns, and the chance of each class.

        Without classes, the chances are named `ID.OPTION`. That of a box is that it is ticked.
        """
        table, library = self._table, self._origins.library
        scheme, tasks = table.fit.scheme, self._ids(self._origins.tasks, table.tasks, "task")
        cells: dict[Any, int] = dict(scheme.class_positions)
        if scheme.per_microtask:
            starts = np.cumsum(scheme.option_counts) - scheme.option_counts
            for id, part in scheme.parts.items():
                for option in part.options:
                    column, code = part.cell(option)
                    cells[f"{id}.{option}"] = starts[column] + code
        elif library == "pandas" and len(scheme.microtasks) == 1:
            classes = self._labels(scheme.classes, 0, np.arange(len(scheme.classes)))
            cells = {name: at for at, name in enumerate(typed.values_of(classes))}
        return self._frame(tasks, {n: table.probabilities[:, at].copy() for n, at in cells.items()})

    @property
    def workers(self) -> Any:
        """A row for each named worker: their own column, and the fields of `Result.workers`."""
        from demur.core.quality import WorkerQuality

        workers, library = self._table.quality.workers, self._origins.library
        ids = self._ids(self._origins.workers, [one.worker for one in workers], "worker")
        columns = {}
        for field in fields(WorkerQuality)[1:]:
            values = [getattr(one, field.name) for one in workers]
            if field.name.endswith("_interval"):
                for at, end in enumerate(("low", "high")):
                    ends = [interval and interval[at] for interval in values]
                    name = field.name.replace("interval", end)
                    columns[name] = typed.column_of(library, ends, float)
            else:
                columns[field.name] = typed.column_of(library, values, _KINDS.get(field.type))
        return self._frame(ids, columns)

    def __repr__(self) -> str:
        return f"<demur frames in {self._origins.library}: labels, probabilities, workers>"

    def _frame(self, ids: dict[Any, Any], ours: dict[Any, Any]) -> Any:
        columns = dict(ids)
        for name, column in ours.items():
            while name in columns:
                name = f"{name}_"
            columns[name] = column
        return typed.frame_of(self._origins.library, columns)

    def _ids(self, cells: Cells, ids: Sequence[str], role: str) -> dict[Any, Any]:
        """The cells that the ids were read from, by the caller's names for their columns."""
        library = self._origins.library
        if find_spec(library) is None:
            raise InvalidInput(f"result.frames needs {library}. Run: pip install {library}")
        positions = {id: at for at, id in enumerate(cells.ids)}
        rows = np.array([positions.get(id, -1) for id in ids], dtype=np.intp)
        # No cell holds an id from a file, or that of a task with only a prediction.
        lacking, width = np.flatnonzero(rows < 0), len(cells.columns)
        texts = [ids[at].split(" | ") if width > 1 else [ids[at]] for at in lacking.tolist()]
        rows[lacking] = len(cells.ids) + np.arange(len(lacking))
        if any(len(parts) != width for parts in texts):
            return {role: typed.column_of(library, ids, str)}
        columns = {}
        for at, (name, column) in enumerate(cells.columns.items()):
            if texts or isinstance(column, list):
                values, more = typed.values_of(column), [parts[at] for parts in texts]
                given, written = [*values, *[None] * len(more)], [""] * len(values) + more
                column = self._column(given, written, column)
            columns[name] = typed.take(column, rows)
        return columns

    def _labels(self, options: Sequence[str], microtask: int, codes: IntArray) -> Any:
        """The option for each code, as the answers to that microtask held it."""
        lookup = _lookup(options)
        read: dict[int, Any] = {}
        columns = self._answers_to(self._table.fit.scheme, microtask)
        for value in (value for column in columns for value in typed.values_of(column)):
            code = lookup.code(text := cell_text(value))
            if code is not None and code >= 0 and (code not in read or text == options[code]):
                read[code] = value
        used = sorted({*read, *np.unique(codes[codes >= 0]).tolist()})
        like = columns[0] if read else None
        column = self._column([read.get(at) for at in used], [options[at] for at in used], like)
        return typed.take(column, np.where(codes < 0, -1, np.searchsorted(used, codes)))

    def _answers_to(self, scheme: Scheme, microtask: int) -> list[Any]:
        answers, asked = self._origins.answers, scheme.microtasks[microtask]
        ids = {name: name for name in answers} | picked(self._options.microtask, list(answers))
        for wanted in (asked.id, *(asked.box[1:] if asked.box else ())):
            for name, id in ids.items():
                if names.matching(id, [wanted]):
                    return answers[name]
        is_alone = len(scheme.microtasks) == 1
        return [column for columns in answers.values() for column in columns] if is_alone else []

    def _column(self, values: list[Any], texts: Sequence[str], like: Any) -> Any:
        """A column like `like`. A None is filled in from its text, in the others' type."""
        library = self._origins.library
        example = next((value for value in values if value is not None), "")
        # Each library has its own errors for a value that a type cannot hold.
        with suppress(Exception):
            pairs = zip(values, texts, strict=True)
            filled = [_parsed(t, example) if v is None and t else v for v, t in pairs]
            return typed.column_of(library, filled, like if filled else str)
        pairs = zip(values, texts, strict=True)
        return typed.column_of(library, [text or cell_text(value) for value, text in pairs], str)


def _lookup(options: Sequence[str]) -> AnswerLookup:
    """Reads a word as one of the options only if it is another spelling of it."""
    microtask = Microtask("", tuple(options), tuple(range(len(options))), yes_no=False)
    return AnswerLookup(Scheme((), (microtask,)), microtask, ReadOptions(), "skip")


def _parsed(text: str, example: Any) -> Any:
    """The value of the example's type that is read as this text. Raises ValueError if none is."""
    if isinstance(example, str):
        return text
    kind = type(example)
    if isinstance(example, int | float | np.number | np.bool_) and text in YES_NO_WORDS:
        return kind(YES if text in YES_WORDS else NO)
    if isinstance(example, date | time):
        value = kind.fromisoformat(text)
    elif isinstance(example, bytes):
        value = text.encode()
    else:
        value = kind(text) if isinstance(example, int | float | np.number | UUID | Decimal) else ""
    if cell_text(value) != text:
        raise ValueError(text)
    return value
