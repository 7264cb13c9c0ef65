"""Tables of models' predictions: `read_predictions`, and then `match_predictions`.

The rules are those of `core.data.predictions`, applied to whole columns at once.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from demur.core import limits
from demur.core.arrays import FloatArray, IntArray
from demur.core.data.predictions import (
    DEFAULT_MODEL,
    SUM_TOLERANCE,
    check_takes_predictions,
    from_probabilities,
)
from demur.core.data.responses import Predictions
from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import as_id
from demur.formats import names
from demur.formats.answers.gold import ClassFinder
from demur.formats.column import ABSENT, Column, Index, cell_text
from demur.formats.files.records import Records
from demur.formats.files.source import Source
from demur.formats.files.table import Block, Table, joined_cells
from demur.formats.ids import fitting_id, trim_task
from demur.formats.options import ReadOptions

_MODEL_COLUMNS = ("model", "model_id", "model_name")
_LABEL_COLUMNS = ("prediction", "predicted_label", "predicted", "pred", "class", *names.ANSWER)
_CHANCES = "probabilities"


@dataclass(frozen=True, eq=False)
class PredictionRows:
    """Some consecutive rows, whose classes are still the file's own words."""

    source: Source
    lines: IntArray
    tasks: Column
    models: Column
    classes: Sequence[str]
    given: FloatArray | IntArray
    """A chance for each row and each of `classes`, or each row's label as a position there."""


def read_predictions(
    contents: Iterable[Table | Records],
    scheme: Scheme,
    options: ReadOptions,
    task: Sequence[str] = (),
) -> list[PredictionRows]:
    """`task` is what the answers call the task's columns, which these tables may do too."""
    check_takes_predictions(scheme)
    read = []
    for content in contents:
        if not (rows := list(_read(content, scheme, options, task))):
            raise content.source.error("it has no predictions. Check that the export finished.")
        read += rows
    return read


def _read(
    content: Table | Records, scheme: Scheme, options: ReadOptions, task: Sequence[str]
) -> Iterator[PredictionRows]:
    table, finder = _flat(content), ClassFinder(scheme, options)
    chances = table.prefixed(f"{_CHANCES}.")
    classes = [*chances.values()] or [n for n in table.names if finder.find(n) is not None]
    if not task or not set(task) <= set(table.names).difference(classes):
        task = [table.find(names.TASK, classes) or table.names[0]]
    model = table.find(_MODEL_COLUMNS, [*classes, *task])
    label = table.find(_LABEL_COLUMNS, [*classes, *task, model])
    spare = [name for name in table.names if name not in (*task, model, label)]
    if task[0] in classes or not (classes or label):
        raise table.source.error(
            "it needs the column task, and either label or a column for each class "
            f"({listing(scheme.classes)}). It has: {listing(table.names)}."
        )
    if classes and not chances:
        others = _other_classes(table, classes, [n for n in spare if n not in table.unnamed])
        chances = {name: table.only(name) for name in (*classes, *others)}
    if unread := [n for n in spare if n not in chances.values() and n not in table.unnamed]:
        table.source.note(f"Columns not read: {listing(unread)}.")

    for block in table.blocks():
        tasks, *more = (_cells(table, block, name) for name in task)
        if more:
            rows = zip(tasks.tolist(), *(column.tolist() for column in more), strict=True)
            tasks = Column(list(map(joined_cells, rows)))
        models = _cells(table, block, model) if model else Column.filled("", len(tasks))
        if chances:
            given = [_chances(table, block, name, column) for name, column in chances.items()]
            said: tuple[Sequence[str], Any] = list(chances), np.column_stack(given)
        else:
            said = _cells(table, block, label or "").factors()
        tasks = tasks.map(trim_task) if options.trim_task else tasks
        models = models.map(lambda name: name.strip() or DEFAULT_MODEL)
        yield PredictionRows(table.source, block.lines, tasks, models, *said)


def match_predictions(
    read: Sequence[PredictionRows], scheme: Scheme, options: ReadOptions, known: Sequence[str] = ()
) -> tuple[Predictions, Sequence[str]]:
    """The predictions, and the ids of their tasks: the `known` ones, and then any that are new."""
    tasks, models, finder = Index(), Index(), ClassFinder(scheme, options)
    tasks.add(Column(known))
    exact, task, model = set(known), [], []
    for rows in read:
        ids = rows.tasks
        if not exact.issuperset(ids.values):
            ids = ids.map(lambda id: id if id in exact else fitting_id(id.strip()))
            _check_ids(rows, ids, "the task", exact)
        _check_ids(rows, rows.models, "the model", set())
        task.append(tasks.add(ids))
        model.append(models.add(rows.models))
        if len(models.values) > limits.MODELS:
            raise rows.source.error(
                f"{quote(models.values[limits.MODELS])} is one more than the limit of "
                f"{limits.MODELS} models. Keep the best {limits.MODELS}.",
                int(rows.lines[(model[-1] >= limits.MODELS).argmax()]),
            )
    chances = np.concatenate([_by_class(rows, scheme, finder) for rows in read])
    found = Predictions(np.concatenate(task), np.concatenate(model), chances, models.values)
    _refuse_repeats(read, found)
    return found, tasks.values


def _flat(content: Table | Records) -> Table:
    """Each object of chances, as the API takes them, is spread over columns."""
    source = content.source
    if isinstance(content, Table):
        if _CHANCES not in content.names:
            return content
        content = Records(source, content.rows)
    if not any(_CHANCES in record for _, record in content):
        content.first()
        return content.table()

    records = []
    for line, record in content:
        given = record.get(_CHANCES)
        if isinstance(given, str):
            with suppress(ValueError, RecursionError):
                given = json.loads(given) if given.strip() else None
        if given is None and (label := cell_text(record.get("label"))):
            given = {label: 1}
        if not isinstance(given, Mapping) or not given:
            problem = f"{_CHANCES} is {quote(given)}. Give an object with a chance for each class."
            raise source.error(problem, line)
        flat = {f"{_CHANCES}.{cell_text(name)}": chance for name, chance in given.items()}
        records.append((line, {k: v for k, v in record.items() if k != _CHANCES} | flat))
    return Records(source, lambda: records).table()


def _cells(table: Table, block: Block, name: str) -> Column:
    cells = table.column(block, name)
    return (
        cells.map(lambda cell: "" if cell == ABSENT else cell) if ABSENT in cells.values else cells
    )


def _other_classes(table: Table, classes: Sequence[str], spare: Sequence[str]) -> Iterator[str]:
    """The other columns of numbers. They must be classes too, or their chances would go missing.

    But where the known classes already add up to 1, a large number, such as a confidence, is none.
    """
    first = {name: Column(table.sample(name)).numbers() for name in (*classes, *spare)}
    total = np.sum([first[name] for name in classes], axis=0)
    is_whole = (np.abs(total - 1) <= SUM_TOLERANCE).all()
    for name in spare:
        is_too_large = is_whole and (np.abs(first[name]) > 2 * SUM_TOLERANCE).any()
        if name not in classes and np.isfinite(first[name][:1]).any() and not is_too_large:
            yield name


def _chances(table: Table, block: Block, name: str, column: str) -> FloatArray:
    cells = table.column(block, column)
    chances = cells.numbers()
    if np.isnan(chances).any():
        # A record may leave a class out.
        chances[cells.where(ABSENT.__eq__)] = 0
    # Written so that NaN fails too.
    if len(bad := np.flatnonzero(~((chances >= 0) & (chances <= 1.000001)))):
        cell = cells[bad[0]]
        found = quote(cell) if cell.strip() else "blank or NaN"
        raise table.source.error(
            f"the chance of {quote(name)} is {found}. Give a number from 0 to 1.",
            int(block.lines[bad[0]]),
        )
    return chances


def _by_class(rows: PredictionRows, scheme: Scheme, finder: ClassFinder) -> FloatArray:
    """(P, M): the chances in the scheme's order, scaled to add up to 1."""
    are_labels, positions = rows.given.ndim == 1, list(map(finder.find, rows.classes))
    for at, (name, position) in enumerate(zip(rows.classes, positions, strict=True)):
        if position is None:
            problem = f"{quote(name)} is not a class" if name.strip() else "the label is blank"
            line = int(rows.lines[(rows.given == at).argmax()]) if are_labels else None
            raise rows.source.error(f"{problem}. Use one of {listing(scheme.classes)}.", line)
        if not are_labels and (first := positions.index(position)) != at:
            both = f"{quote(rows.classes[first])} and {quote(name)}"
            raise rows.source.error(f"{both} are the same class. Keep one.")

    chances = np.zeros((len(rows.lines), len(scheme.classes)))
    if are_labels:
        chances[np.arange(len(chances)), np.array(positions).take(rows.given)] = 1  # type: ignore[arg-type]
        return chances
    chances[:, np.array(positions)] = rows.given
    totals = chances.sum(axis=1, keepdims=True)
    for row in np.flatnonzero(np.abs(totals - 1) > SUM_TOLERANCE).tolist():
        place = rows.source.place(int(rows.lines[row]))
        given = dict(zip(scheme.classes, chances[row].tolist(), strict=True))
        try:
            from_probabilities(scheme, given, "the chances")
        except InvalidInput as error:
            raise InvalidInput(f"{place}: {error}") from None
    return np.asarray(chances / totals)


def _check_ids(rows: PredictionRows, ids: Column, what: str, checked: set[str]) -> None:
    for id in (id for id in dict.fromkeys(ids.values) if id not in checked):
        try:
            as_id(id, what)
        except InvalidInput as error:
            raise rows.source.error(str(error), int(rows.lines[ids.first_row(id)])) from None


def _refuse_repeats(read: Sequence[PredictionRows], found: Predictions) -> None:
    pairs = found.task.astype(np.int64) * len(found.model_ids) + found.model
    is_repeat = np.ones(len(pairs), dtype=bool)
    is_repeat[np.unique(pairs, return_index=True)[1]] = False
    for rows in read:
        own, is_repeat = np.split(is_repeat, [len(rows.lines)])
        if own.any():
            row = int(own.argmax())
            raise rows.source.error(
                f"the task {quote(rows.tasks[row])} has a second prediction from "
                f"{quote(rows.models[row])}. Keep one, or tell them apart in a column model.",
                int(rows.lines[row]),
            )
