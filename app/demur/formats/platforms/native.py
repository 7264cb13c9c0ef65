"""Demur's own responses, which can be exported and read back without loss.

In JSON Lines a row is the API's response object. In CSV and Parquet it is `task`, `worker`, `id`,
`at`, and `answers.ID` for each microtask: empty where it was not asked, and `skip` for a skip.
Where `skip` is one of the microtask's options, a skip is `(skip)`. Tick boxes have a yes/no
column each, `answers.ID.OPTION`, so that some of them can be not asked.

    write_rows("jsonl", OBJECT_COLUMNS, [responses])
    write_rows("csv", response_columns(scheme), [[flatten(scheme, r) for r in responses]])
"""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from demur.core.data.scheme import Microtask, Scheme
from demur.core.errors import listing, quote
from demur.formats.answers.binding import targets
from demur.formats.column import ABSENT, SKIPPED, Column
from demur.formats.files.records import Record, Records
from demur.formats.files.table import Block, Table
from demur.formats.messages import flag
from demur.formats.names import matching
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import worker_column
from demur.formats.raw import RawChunk, Reader
from demur.formats.times import parse_time

PREFIX = "answers."
OBJECT_COLUMNS: dict[str, type] = {
    "task": str,
    "worker": str,
    "id": str,
    "at": datetime,
    "answers": dict,
}
"""The columns of a JSON Lines export."""


def response_columns(scheme: Scheme) -> dict[str, type]:
    """The columns of a CSV or Parquet export."""
    keys = {name: kind for name, kind in OBJECT_COLUMNS.items() if name != "answers"}
    return keys | {PREFIX + microtask.id: str for microtask in scheme.microtasks}


def flatten(scheme: Scheme, response: Mapping[str, Any]) -> dict[str, Any]:
    """A response object as a row for `response_columns`."""
    row = {name: value for name, value in response.items() if name != "answers"}
    for id, answer in response["answers"].items():
        if (part := scheme.parts.get(id)) and part.multiple:
            for option in part.options:
                word = "skip" if answer is None else "yes" if option in answer else "no"
                row[f"{PREFIX}{id}.{option}"] = word
            continue
        microtask = scheme.microtasks[scheme.microtask_positions[id]]
        row[PREFIX + id] = _skip_word(microtask) if answer is None else answer
    return row


def _skip_word(microtask: Microtask) -> str:
    word = "skip"
    while word in microtask.options:
        word = f"({word})"
    return word


def is_native(table: Table) -> bool:
    return table.has("task") and any(name.lower().startswith(PREFIX) for name in table.names)


def is_response(record: Record) -> bool:
    return isinstance(record.get("answers"), dict | list)


def read_objects(records: Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    def flat() -> Iterator[tuple[int, Record]]:
        for line, record in records:
            row = {name: value for name, value in record.items() if name != "answers"}
            for id, answer in _answers(records, line, record, scheme).items():
                row[f"{PREFIX}{id}"] = SKIPPED if answer in (None, "") else answer
            yield line, row

    return read_native(Records(records.source, flat).table(), options, scheme)


def _answers(records: Records, line: int, record: Record, scheme: Scheme | None) -> Record:
    answers = record.get("answers")
    if isinstance(answers, dict):
        return answers
    if not isinstance(answers, list):
        raise records.source.error(
            f'"answers" is {quote(answers)}. Make it an object such as {{"voiced": "yes"}}.', line
        )
    ids = list(scheme.parts) if scheme else [f"b{i + 1}" for i in range(len(answers))]
    if len(answers) != len(ids):
        raise records.source.error(
            f'"answers" lists {len(answers)}. List one for each of: {listing(ids)}.', line
        )
    return dict(zip(ids, answers, strict=True))


def read_native(table: Table, options: ReadOptions, scheme: Scheme | None) -> Reader:
    task = table.named(options.task or "task", "task")
    worker = worker_column(table, options, "worker")
    id, at = table.find(["id"]), table.find(["at"])
    # The header's own text, since spaces are part of a microtask's id.
    questions = {
        cell.lstrip()[len(PREFIX) :]: position
        for position, cell in enumerate(table.header)
        if cell.lstrip().lower().startswith(PREFIX)
    }
    if scheme and not options.microtask:
        _refuse_unknown(table, list(questions), scheme)
    skips = {m.id: _skip_word(m) for m in scheme.microtasks} if scheme else {}

    def words(block: Block, question: str) -> Column:
        skip = skips.get(question, "skip")
        column = block.column(questions[question]).coded()
        return column.map(lambda word: SKIPPED if word == skip else word)

    def chunks() -> Iterator[RawChunk]:
        for block in table.blocks():
            rows = len(block.lines)
            yield RawChunk(
                lines=block.lines,
                tasks=table.column(block, task),
                workers=table.column(block, worker) if worker else Column.filled("", rows),
                words={question: words(block, question) for question in questions},
                rows=rows,
                ids=table.column(block, id) if id else None,
                times=_times(table, block, at) if at else None,
            )

    return Reader("demur", table.source, chunks, list(questions), "not-asked", exact_ids=True)


def _refuse_unknown(table: Table, questions: list[str], scheme: Scheme) -> None:
    ids, known = list(scheme.parts), targets(scheme, questions)
    if unknown := [name for name in questions if not matching(name, known)]:
        flags = flag("microtask", "NAME") + ", or " + flag("microtask", "NAME=ID")
        raise table.source.error(
            f"it answers {listing(unknown)}, which the scheme ({listing(ids)}) does not ask. "
            "Pick what to read with " + flags + "."
        )


def _times(table: Table, block: Block, name: str) -> list[datetime | None]:
    cells = table.column(block, name).coded()
    times = {cell: parse_time(cell) for cell in cells.values}
    for cell, time in times.items():
        if time is None and cell.strip() not in ("", ABSENT):
            raise table.source.error(
                f"{quote(cell)} is not a time. Write it as 2024-05-01T12:00:00Z.",
                int(block.lines[cells.first_row(cell)]),
            )
    return list(map(times.__getitem__, cells.tolist()))
