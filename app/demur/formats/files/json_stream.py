"""JSON, one record at a time: an array of any size, JSON Lines, or a single object."""

import json
import re
from collections.abc import Iterator
from typing import Any

from demur.formats import names
from demur.formats.files.records import Records, from_columns, is_list_of_objects
from demur.formats.files.text import Text

# Round numbers of characters, which bound memory: in one record, and in one read.
LONGEST_RECORD, _READ = 2**26, 2**18

# Python and pandas write NaN for a missing value.
_decode = json.JSONDecoder(parse_constant=lambda _: None).raw_decode
_SPACE = re.compile(r"[\s\ufeff]*")
_START = re.compile(r'\s*(?:\[\s*[\[{\]]|\{\s*["}\'])')


def looks_like_json(text: Text) -> bool:
    return bool(_START.match(text.sample))


def read_json(text: Text) -> Records:
    def records() -> Iterator[tuple[int, Any]]:
        scanner, count = _Scanner(text), 0
        while start := scanner.peek():
            if start == "[":
                yield from scanner.array()
                continue
            line, value = scanner.value()
            is_alone, count = not count and not scanner.peek(), count + 1
            for record in _unwrapped(value, is_alone):
                yield line, record

    return Records(text.source, records)


def _unwrapped(value: Any, is_alone: bool) -> list[Any]:
    """The records in a top-level object: a page of an API, a saved frame, or just itself.

    A line of JSON Lines is no table of its own, though its fields may all be objects or lists.
    """
    if not isinstance(value, dict) or isinstance(value.get("task"), str | int):
        return [value]
    if not value.keys().isdisjoint(names.RECORD_KEYS):
        return [value]
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return [value["columns"], *value["data"]]
    if is_alone and _is_by_task(value):
        return [{"task": task} | fields for task, fields in value.items()]
    if is_alone and (rows := from_columns(value)) is not None:
        return rows
    lists = [value[name] for name in names.RECORD_LISTS if isinstance(value.get(name), list)]
    # A usual name may hold only the description of a far longer list.
    longest = max(filter(is_list_of_objects, value.values()), key=len, default=[])
    if is_alone and len(longest) > 10 * max(map(len, lists), default=1):
        return list(longest)
    is_page = len(lists) == 1 and not isinstance(value.get(names.DATA_KEY), dict)
    return list(lists[0]) if is_page and is_list_of_objects(lists[0]) else [value]


def _is_by_task(value: dict[str, Any]) -> bool:
    """Whether it maps each task to its record. A saved frame maps each column to numbered rows."""
    records = list(value.values())
    fields = {*names.TASK, *names.WORKER, *names.ANSWER, names.DATA_KEY}
    if len(records) < 2 or not is_list_of_objects(records) or fields & set(map(names.key, value)):
        return False
    return not all(map(str.isdigit, records[0])) or from_columns(value) is None


class _Scanner:
    def __init__(self, text: Text) -> None:
        self._source, self._stream = text.source, text.open()
        self._end_of_line = "\n" if "\n" in text.sample else "\r"
        self._buffer, self._at, self._line = "", 0, 1

    def peek(self) -> str:
        """The next character that is not a space, or nothing at the end."""
        while True:
            spaces = _SPACE.match(self._buffer, self._at)
            self._advance(spaces.end() if spaces else self._at)
            if self._at < len(self._buffer) or not self._fill():
                return self._buffer[self._at : self._at + 1]

    def array(self) -> Iterator[tuple[int, Any]]:
        self._at += 1
        while self.peek() != "]":
            yield self.value()
            if self.peek() == ",":
                self._at += 1
            elif self.peek() != "]":
                raise self._broken("Expecting ',' or ']'", self._at)
        self._at += 1

    def value(self) -> tuple[int, Any]:
        line = self._line
        while True:
            try:
                value, end = _decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                # The rest may not have been read yet. No literal or escape takes 16 characters.
                cut = error.msg.startswith("Unterminated") or error.pos > len(self._buffer) - 16
                if not (cut and self._fill()):
                    raise self._broken(error.msg, error.pos) from None
            except (RecursionError, ValueError):
                raise self._broken("Too deep a value or too long a number", self._at) from None
            else:
                self._advance(end)
                return line, value

    def _fill(self) -> bool:
        waiting = len(self._buffer) - self._at
        if waiting > LONGEST_RECORD:
            raise self._source.error(
                f"one JSON value runs past {LONGEST_RECORD:,} characters. Save the records as a "
                "top-level list, or as JSON Lines.",
                self._line,
            )
        more = self._stream.read(max(_READ, waiting))
        if more:
            self._buffer, self._at = self._buffer[self._at :] + more, 0
        return bool(more)

    def _advance(self, end: int) -> None:
        self._line += self._buffer.count(self._end_of_line, self._at, end)
        self._at = end

    def _broken(self, problem: str, at: int) -> Exception:
        line = self._line + self._buffer.count(self._end_of_line, self._at, at)
        return self._source.error(
            f"this is not valid JSON ({problem.removesuffix(' at')}). Mend it, or export it again.",
            line,
        )
