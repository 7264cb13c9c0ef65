"""Argilla's records, flat or nested."""

import ast
import json
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from demur.core.data.scheme import Scheme
from demur.core.errors import quote
from demur.formats.answers.ticks import TICK_BOXES, tick_word
from demur.formats.column import cell_text
from demur.formats.files.records import Record, Records, is_list_of_objects
from demur.formats.files.source import Source
from demur.formats.names import WORKER, key
from demur.formats.options import ReadOptions
from demur.formats.platforms.cells import marks_in, value_at
from demur.formats.platforms.entries import RANKINGS, Entry, Item, LeftOut, Unread, platform_reader
from demur.formats.raw import Reader, TaskInfo

_USERS = ".responses.users"
_LONGEST_LIST = 2**16  # In characters. A round number, which bounds the work of `literal_eval`.
_NOT_DATA = ("id", "status", "inserted_at", "updated_at", "_server_id")


class _Value(NamedTuple):
    question: str
    user: Any
    value: Any
    status: Any


def is_argilla(record: Record) -> bool:
    is_nested = "fields" in record and isinstance(record.get("responses"), dict)
    # A flat record that nobody has answered has no keys for responses.
    is_bare = record.get("_server_id") and set(map(key, map(str, record))).isdisjoint(WORKER)
    return is_nested or bool(is_bare) or any(str(name).endswith(_USERS) for name in record)


def read_argilla(records: Records, options: ReadOptions, scheme: Scheme | None) -> Reader:
    source = records.source

    def items(line: int, record: Record) -> Iterator[Item]:
        places = record, record.get("fields"), record.get("metadata")
        task = value_at(source, line, "task", options.task or "id", *places)
        yield TaskInfo(line, task, _data(record))
        by_user: dict[tuple[str, int], list[_Value]] = {}
        unnamed: Counter[str] = Counter()
        for value in _values(source, line, record):
            # Responses without a user are told apart by their places in each question's list.
            user = cell_text(value.user)
            unnamed[value.question] += not user
            by_user.setdefault((user, 0 if user else unnamed[value.question]), []).append(value)
        if not by_user:
            yield LeftOut("record without a response")
        for (user, _), values in by_user.items():
            statuses = {cell_text(value.status) for value in values}
            if "draft" in statuses:
                yield LeftOut("draft")
                continue
            skipped = "discarded" in statuses
            given = [v for v in values if v.value is not None and not skipped]
            unread = {v.question: why for v in given if (why := _why_unread(v.value))}
            yield from map(Unread._make, unread.items())
            given = [v for v in given if v.question not in unread]
            words = {v.question: _word(v.value) for v in given}
            excluded = {v.question: TICK_BOXES for v in given if _is_ticks(v.value)}
            yield Entry(line, task, user, words, skipped=skipped, excluded=excluded)

    return platform_reader("argilla", source, lambda: records, items)


def _why_unread(value: Any) -> str | None:
    if not is_list_of_objects(value) or not value:
        return None
    return RANKINGS if "rank" in value[0] else marks_in(cell_text(value))


def _is_ticks(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(item, dict) for item in value)


def _word(value: Any) -> str:
    return tick_word(value) if _is_ticks(value) else cell_text(value)


def _values(source: Source, line: int, record: Record) -> Iterator[_Value]:
    nested = record.get("responses")
    for question, responses in nested.items() if isinstance(nested, dict) else ():
        for response in _listed(source, line, responses):
            if not isinstance(response, dict):
                raise source.error(f"{quote(response)} is not a response. Export it again.", line)
            if "status" not in response:
                source.note("This export does not mark drafts or discards. The flat one does.")
            user, value = response.get("user_id"), response.get("value")
            yield _Value(question, user, value, response.get("status"))

    for question in (n.removesuffix(_USERS) for n in map(str, record) if n.endswith(_USERS)):
        users, values, statuses = (
            _listed(source, line, record.get(f"{question}.responses{part}"))
            for part in (".users", "", ".status")
        )
        if len(values) != len(users) or len(statuses) not in (0, len(users)):
            raise source.error(f"the lists of {quote(question)} differ in length. Mend them.", line)
        for parts in zip(users, values, statuses or [None] * len(users), strict=True):
            yield _Value(question, *parts)


def _listed(source: Source, line: int, value: Any) -> list[Any]:
    """A list, which a CSV holds as JSON or as Python prints it."""
    if isinstance(value, str) and value.strip() and len(value) < _LONGEST_LIST:
        for parse in (json.loads, ast.literal_eval):
            try:
                parsed = parse(value)
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                continue
            # numpy prints lists without commas, and Python would join such strings into one.
            value = value if "' '" in value or "'\n '" in value else parsed
            break
    if value and not isinstance(value, list):
        raise source.error(f"{quote(value)} is not a list. Export as JSON or Parquet.", line)
    return value or []


def _data(record: Record) -> Record:
    if isinstance(record.get("fields"), dict):
        return dict(record["fields"])
    return {k: v for k, v in record.items() if "." not in str(k) and k not in _NOT_DATA}
