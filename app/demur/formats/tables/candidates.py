"""A table of classes against candidate yes/no questions, either way round."""

import math
import re
from contextlib import ExitStack
from itertools import islice
from os import PathLike
from typing import NamedTuple

import numpy as np

from demur.core.data.scheme import NO, NOT_APPLICABLE, YES
from demur.core.design.candidates import MOST_CLASSES, MOST_QUESTIONS, Candidates
from demur.core.errors import InvalidInput, TooLarge, quote
from demur.core.ids import as_id
from demur.formats.answers.vocabulary import NO_WORDS, YES_WORDS
from demur.formats.files.opening import open_content
from demur.formats.files.source import Source, open_path, unpack
from demur.formats.files.table import Table
from demur.formats.names import fold, key
from demur.formats.options import ReadOptions

_ANSWERS = {
    **dict.fromkeys(YES_WORDS, YES),
    **dict.fromkeys(NO_WORDS, NO),
    **dict.fromkeys(("", "-", "n/a", "na"), NOT_APPLICABLE),
}
_SKIP_RATE, _ERROR_RATE = "skiprate", "errorrate"
_QUESTION_HEADS = ("question", "questions", "microtask", "microtasks")
_RATE = re.compile(r"([0-9]*[.,]?[0-9]+(?:e[+-]?[0-9]+)?) ?(%?)")
_MOST_LINES = max(MOST_CLASSES, MOST_QUESTIONS) + 2  # And one for each rate.


class _Cell(NamedTuple):
    text: str
    line: int


def candidates_in_file(
    path: str | PathLike[str], options: ReadOptions
) -> tuple[Candidates, list[str]]:
    """The candidates, and notes on what was assumed."""
    with ExitStack() as stack:
        source, *others = unpack(*open_path(path, stack), stack)
        table = open_content(source, options)
        if others or not isinstance(table, Table):
            raise source.error("give one table of classes against questions, as CSV or Excel.")
        return _candidates(source, _class_rows(table)), list(source.notes)


def _class_rows(table: Table) -> list[list[_Cell]]:
    """The header, then a row for each class or rate, with a column for each question."""
    rows = list(islice(table.rows(), _MOST_LINES + 1))
    if max(len(rows), len(table.names) - 1) > _MOST_LINES:
        raise TooLarge(
            f"{table.source.place()}: a design takes at most {MOST_CLASSES:,} classes and "
            f"{MOST_QUESTIONS:,} questions."
        )
    if not rows:
        raise table.source.error("there is only a header. Add a row for each class.")
    if sum(fold(cell) in ("yes", "no", "true", "false") for cell in table.header) > 1:
        raise table.source.error("the first row must name each column. Fill in the header.")
    names = [table.only(n) for n in table.names if any(row[n].strip() for _, row in rows)]
    if names[0] in table.unnamed and all(row[names[0]].strip().isdigit() for _, row in rows):
        # A frame's row numbers, unless they are all that names the rows.
        numbered = len(names) > 1 and any(fold(r[names[1]]) not in _ANSWERS for _, r in rows[:2])
        names = names[numbered:]

    header = [_Cell("" if name in table.unnamed else name, 0) for name in names]
    grid = [header] + [[_Cell(row[name].strip(), line) for name in names] for line, row in rows]
    heads = [key(cell.text) for cell in header]
    if heads[0] in _QUESTION_HEADS or {_SKIP_RATE, _ERROR_RATE} & set(heads):
        return [list(column) for column in zip(*grid, strict=True)]
    return grid


def _candidates(source: Source, rows: list[list[_Cell]]) -> Candidates:
    questions = _names(source, rows[0][1:], "question")
    rates: dict[str, list[float]] = {}
    _names(source, [row[0] for row in rows[1:]], "class")
    classes, code = [], []
    for head, *cells in rows[1:]:
        if (name := key(head.text)) in rates:
            raise source.error(f"{quote(head.text)} is there twice. Remove one.", head.line or None)
        if name in (_SKIP_RATE, _ERROR_RATE):
            rates[name] = [_rate(source, cell, name) for cell in cells]
        else:
            classes.append(head.text)
            code.append([_answer(source, *pair) for pair in zip(cells, questions, strict=True)])
            if not all(cell.text for cell in cells):
                source.note("An empty cell was read as a question that does not apply, not as no.")
    if len(classes) < 2 or not questions:
        raise source.error(
            "a design needs at least two classes and one question. Put the classes in the first "
            "column, and give each question a column of yes and no."
        )
    unknown = [math.nan] * len(questions)
    skips, errors = (np.array(rates.get(name, unknown)) for name in (_SKIP_RATE, _ERROR_RATE))
    return Candidates(tuple(classes), questions, np.array(code), skips, errors)


def _names(source: Source, cells: list[_Cell], kind: str) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for cell in cells:
        try:
            name = as_id(cell.text, f"the name of a {kind}")
        except InvalidInput as error:
            raise source.error(str(error), cell.line or None) from None
        if name in names:
            fix = "Put the classes in the first column" if fold(name) in _ANSWERS else "Remove one"
            raise source.error(f"{quote(name)} is there twice. {fix}.", cell.line or None)
        names[name] = None
    return tuple(names)


def _answer(source: Source, cell: _Cell, question: str) -> int:
    answer = _ANSWERS.get(fold(cell.text))
    if answer is None:
        raise source.error(
            f"{quote(cell.text)} is not an answer to {quote(question)}. Write yes, no, or n/a "
            "where it does not apply. Rates go under the names skip_rate and error_rate.",
            cell.line,
        )
    return answer


def _rate(source: Source, cell: _Cell, name: str) -> float:
    text = fold(cell.text)
    if _ANSWERS.get(text) == NOT_APPLICABLE:
        return math.nan
    number = _RATE.fullmatch(text)
    rate = float(number[1].replace(",", ".")) / (100 if number[2] else 1) if number else math.inf
    kind, most = ("a skip", 1) if name == _SKIP_RATE else ("an error", 0.5)
    if rate > most:
        raise source.error(
            f"{quote(cell.text)} is not {kind} rate. Write a share from 0 to {most}, such as 0.2 "
            "or 20%, or leave it empty.",
            cell.line,
        )
    return rate
