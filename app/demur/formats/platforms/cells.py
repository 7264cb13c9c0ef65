"""Finding the values in an export's rows, and reading ticked options, flags and times."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from demur.core.errors import listing, quote
from demur.formats.column import cell_text
from demur.formats.files.source import Source
from demur.formats.files.table import Row, Table
from demur.formats.messages import flag
from demur.formats.names import fold, key
from demur.formats.options import ReadOptions

TICK_BOXES = "tick boxes"

_AS_TABLE = flag("format", "table")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_ZONES = {"UTC": 0, "GMT": 0, "PST": -8, "PDT": -7}
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d))?"
_MTURK = re.compile(rf"\w{{3}} (\w{{3}}) +(\d\d?) {_CLOCK} (\w{{3}}) (\d{{4}})")
_MONTH_FIRST = re.compile(rf"(\d\d?)/(\d\d?)/(\d{{4}}|\d\d) {_CLOCK}")
_UNIX = re.compile(r"\d{9,11}(?:\.\d+)?")


def combination(ticked: Iterable[Any]) -> str:
    """Several ticked options as one word, whatever their order."""
    return " + ".join(sorted({cell_text(option).strip() for option in ticked}))


def ticked(text: str) -> list[Any] | None:
    """The options in a cell of JSON that lists them, or marks each true or false."""
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            value = json.loads(text)
            if isinstance(value, dict) and all(isinstance(v, bool) for v in value.values()):
                return [option for option, is_ticked in value.items() if is_ticked]
            if isinstance(value, list) and not any(isinstance(v, dict | list) for v in value):
                return value
    return None


def ticks_word(text: str) -> str:
    """The cell as one answer word: its ticked options combined, or else its text."""
    options = ticked(text)
    return text if options is None else combination(options)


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


def parse_time(text: str) -> datetime | None:
    """The time in UTC, or None if the text is not a time. A time without a zone is in UTC."""
    with suppress(ValueError, KeyError, OverflowError):
        at = _parse_time(text.strip())
        return at.replace(tzinfo=UTC) if at.tzinfo is None else at.astimezone(UTC)
    return None


def _parse_time(text: str) -> datetime:
    if _UNIX.fullmatch(text):
        return datetime.fromtimestamp(float(text), UTC)
    if found := _MTURK.fullmatch(text):
        day, hour, minute, second, year = (int(found[group] or 0) for group in (2, 3, 4, 5, 7))
        zone = timezone(timedelta(hours=_ZONES[found[6]]))
        return datetime(year, _MONTHS.index(found[1]) + 1, day, hour, minute, second, tzinfo=zone)
    if found := _MONTH_FIRST.fullmatch(text):
        month, day, year, hour, minute, second = map(int, found.groups("0"))
        return datetime(year + 2000 * (year < 100), month, day, hour, minute, second)
    return datetime.fromisoformat(text.removesuffix(" UTC"))
