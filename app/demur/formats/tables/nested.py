"""Records that hold others: all the answers to a task in one field, and fields inside objects."""

import ast
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from demur.core.errors import quote
from demur.formats import names
from demur.formats.answers.ticks import SEPARATORS, listed
from demur.formats.files.records import Record, Records, from_columns, is_list_of_objects
from demur.formats.messages import flag
from demur.formats.options import NONE

LABEL, KEY, ROW = "label", "vote key", "row number"
"""The columns that are made for a bare answer, its key in an object, and its record's number."""

# Judgements: the records that show a file's form, since the first tasks may have no answers; how
# far into objects a path may step; and the longest cell that is parsed as Python.
SAMPLE_RECORDS, _DEEPEST, _LONGEST_LITERAL = 200, 6, 2**16
_WORKERS = frozenset(f"{name}s" for name in names.WORKER)
_ANSWERS = frozenset(f"{name}s" for name in names.ANSWER)
_EITHER = _WORKERS | _ANSWERS


def named_votes(records: Records, fields: Iterable[str]) -> tuple[str, str | None] | None:
    """The field that holds a task's answers and any that lists their workers, if names say so."""
    lists = {name: names.key(name) for name in fields if names.key(name) in _EITHER}
    sample = [record for _, record in islice(records, SAMPLE_RECORDS)] if lists else []
    workers = next((name for name, key in lists.items() if key in _WORKERS), None)
    answers = next((name for name, key in lists.items() if key in _ANSWERS), None)
    if holder := next((n for n in lists if any(_names_workers(r.get(n)) for r in sample)), None):
        return holder, None
    is_paired = workers and any(len(items(record.get(workers), ",")) > 1 for record in sample)
    return (answers, workers) if answers and is_paired else None


def unnested(
    records: Records, path: str, workers: str | None, numbered: bool
) -> tuple[Records, str | None]:
    """A record for each of the answers at `path`, whose workers the field `workers` may list.

    With it comes the worker's column, if that is settled: KEY, or NONE for bare answers.
    """

    def opened(record: Record) -> Record:
        is_flat = path in record and (workers is None or workers in record)
        return record if is_flat else flattened(record, keep=(path, workers))

    sample = [opened(record) for _, record in islice(records, SAMPLE_RECORDS)]
    if not any(path in record for record in sample):
        problem = f"its first records have no {quote(path)} for " + flag("votes") + "."
        raise records.source.error(problem)
    mark, workers_mark = (separator_in(sample, name) for name in (path, workers or ""))
    lists = (_parsed(record.get(workers or "")) for record in sample)
    if not workers_mark and not any(isinstance(value, list) for value in lists):
        workers = None
    fields = {name for r in sample for entry in entries(r.get(path), mark or " ") for name in entry}
    settled = KEY if workers or KEY in fields else NONE if fields == {LABEL} else None

    def values() -> Iterator[tuple[int, Record]]:
        for number, (line, whole) in enumerate(records):
            record = opened(whole)
            # A task's own `label` is a result, and no worker's answer.
            task = {
                name: value
                for name, value in record.items()
                if name not in (path, workers) and names.key(str(name)) not in names.ANSWER
            }
            answers = entries(record.get(path), mark or " ")
            if workers and not (answers and KEY in answers[0]):
                who = items(record.get(workers), workers_mark or ",")
                if len(who) != len(answers):
                    raise records.source.error(
                        f"{quote(workers)} lists {len(who)}, and {quote(path)} lists "
                        f"{len(answers)}. Give each worker one answer.",
                        line,
                    )
                answers = [{**a, KEY: worker} for a, worker in zip(answers, who, strict=True)]
            for answer in answers or [{}]:
                yield line, {**task, **answer, **({ROW: number} if numbered else {})}

    records.source.note(f"Each entry of {quote(path)} was read as a row.")
    return Records(records.source, values), settled


def entries(value: Any, separator: str) -> list[Record]:
    """The answers in a list, in an object by worker, or in an object of lists."""
    value = _parsed(value)
    if not isinstance(value, dict):
        return list(map(_entry, items(value, separator)))
    is_named = any(names.key(str(name)).removesuffix("s") in names.ANSWER for name in value)
    if is_named and (rows := from_columns(value)) is not None:
        return list(map(_entry, rows))
    return [{**_entry(answer), KEY: name} for name, answer in value.items()]


def items(value: Any, separator: str) -> list[Any]:
    """A list, or a cell that holds one: as JSON, as Python prints it, or between separators."""
    value = _parsed(value)
    if not isinstance(value, str):
        return value if isinstance(value, list) else [] if value is None else [value]
    inner = value.strip().removeprefix("[").removesuffix("]").strip()
    pieces = inner.split(None if separator == " " else separator) if inner else []
    return [piece.strip(" '") for piece in pieces]


def separator_in(sample: list[Record], name: str) -> str | None:
    """The commonest sign between the items that a field's cells list."""
    text = "".join(cell for record in sample if isinstance(cell := record.get(name), str))
    signs = (*SEPARATORS, "#", "\n")
    return max(signs, key=text.count) if any(map(text.count, signs)) else None


def flattened(record: Record, keep: tuple[str | None, ...] = (), prefix: str = "") -> Record:
    """The record with a field `a.b` for each `b` in its object `a`, but for those to `keep`."""
    flat: dict[str, Any] = {}
    for name, value in record.items():
        path, inner = f"{prefix}{name}", _parsed(value)
        if is_list_of_objects(inner) and len(inner) == 1:
            inner = inner[0]
        if isinstance(inner, dict) and path not in keep and path.count(".") < _DEEPEST:
            flat |= flattened(inner, keep, f"{path}.")
        else:
            flat[path] = value
    return flat


def _entry(answer: Any) -> Record:
    if not isinstance(answer, dict):
        return {LABEL: answer}
    # An answer's own id would pass for its task's.
    return {name: value for name, value in answer.items() if name != "id"}


def _parsed(value: Any) -> Any:
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
        # First, since Python would join the words that numpy prints with no commas between.
        if (printed := listed(value)) is not None:
            return printed
        if len(value) <= _LONGEST_LITERAL and "\\" not in value:
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                found = ast.literal_eval(value)
                return found if isinstance(found, dict | list) else value
    return value


def _names_workers(value: object) -> bool:
    found = value if isinstance(value, list) else []
    keys = (str(name) for entry in found if isinstance(entry, dict) for name in entry)
    return any(names.key(name) in names.WORKER or names.is_worker_id(name) for name in keys)
