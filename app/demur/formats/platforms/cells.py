"""Finding the values in an export's rows, and reading ticked options and flags."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from demur.core.errors import listing, quote
from demur.formats.answers.ticks import tick_word, ticked
from demur.formats.column import cell_text
from demur.formats.files.records import Record, is_list_of_objects
from demur.formats.files.source import Source
from demur.formats.files.table import Row, Table
from demur.formats.messages import flag
from demur.formats.names import fold, key
from demur.formats.options import ReadOptions
from demur.formats.platforms.entries import DRAWINGS, SPANS

_AS_TABLE = flag("format", "table")
_SHAPE = re.compile(r'"(?:x|left|points|coordinates|rle|sequence)":')
_SPAN = re.compile(r'"(?:start|start_offset|startOffset|offset)":|^\[\[[0-9]+, ?[0-9]+, ?"')


def ticks_word(text: str) -> str:
    """The cell as one answer word: its ticked options, or else its text."""
    options = ticked(text)
    return text if options is None else tick_word(options)


def marks_in(text: str) -> str | None:
    """DRAWINGS or SPANS, if the text is JSON that holds them."""
    if not text.startswith(("[{", "[[", '{"')):
        return None
    return DRAWINGS if _SHAPE.search(text) else SPANS if _SPAN.search(text) else None


def marked_columns(table: Table, columns: Iterable[str]) -> dict[str, str]:
    """Those of some columns that hold drawings or spans, each with that reason."""
    found = {name: next(filter(None, map(marks_in, table.sample(name))), "") for name in columns}
    return {name: reason for name, reason in found.items() if reason}


def object_at(value: Any, *path: str) -> Mapping[str, Any]:
    """The object that some keys lead to, or an empty one."""
    for name in path:
        value = value.get(name) if isinstance(value, Mapping) else None
    return value if isinstance(value, Mapping) else {}


def objects_at(source: Source, line: int, holder: Mapping[str, Any], name: str) -> list[Record]:
    """The objects that a key lists, if it is there."""
    if is_list_of_objects(found := holder.get(name) or []):
        return found
    raise source.error(f"{quote(name)} must be a list of objects. Export it again.", line)


def is_true(value: object) -> bool:
    return fold(cell_text(value)) in ("true", "1", "yes")


def cell(row: Row, column: str | None) -> str:
    """A cell of a column that the export may lack."""
    return row[column] if column else ""


def required(table: Table, name: str, platform: str) -> str:
    if found := table.find([name]):
        return found
    raise table.source.error(
        f"a {platform} export has the column {quote(name)}, and this has only: "
        f"{listing(table.names, 40)}. Use the untouched download, or pass " + _AS_TABLE + "."
    )


def worker_column(table: Table, options: ReadOptions, *usual: str) -> str | None:
    return table.named(options.worker, "worker") if options.worker else table.find(usual)


def value_at(source: Source, line: int, option: str, name: str, *places: Any) -> str:
    """The value that an option names, in the first of some objects to have it.

    A dot steps into a nested object, as in `meta.url`.
    """
    objects = [place for place in places if isinstance(place, Mapping)]
    for place in objects:
        if (found := _look_up(place, name)) is not None:
            return cell_text(found)
    keys = list({str(k): v for place in objects for k, v in place.items() if v is not None})
    raise source.error(
        f"there is no {quote(name)} for " + flag(option) + f". The keys are: {listing(keys, 40)}.",
        line,
    )


def _look_up(place: Mapping[str, Any], name: str) -> Any:
    if name in place:
        return place[name]
    outer, dot, inner = name.partition(".")
    if dot and isinstance(place.get(outer), Mapping):
        return _look_up(place[outer], inner)
    return next((value for known, value in place.items() if key(str(known)) == key(name)), None)
