"""Times, as platforms and spreadsheets write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from demur.formats.column import Column

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_ZONES = {"UTC": 0, "GMT": 0, "PST": -8, "PDT": -7}
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d))?"
_MTURK = re.compile(rf"\w{{3}} (\w{{3}}) +(\d\d?) {_CLOCK} (\w{{3}}) (\d{{4}})")
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)", r"(?P<month>\d\d?)", r"(?P<year>\d{4}|\d\d)"
_SPREADSHEETS = [
    re.compile(f"{date} {_CLOCK}")
    for date in (
        f"{_MONTH}/{_DAY}/{_YEAR}",
        rf"{_DAY}\.{_MONTH}\.{_YEAR}",
        rf"(?P<year>\d{{4}})/{_MONTH}/{_DAY}",
        f"{_DAY} (?P<month>{'|'.join(_MONTHS)}) {_YEAR}",
    )
]
_UNIX = re.compile(r"\d{9,11}(?:\.\d+)?")


class Times(Sequence[datetime | None]):
    """Parsed on demand, since only an import has a use for the times of anonymous rows."""

    def __init__(self, cells: Column) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, row: Any) -> Any:
        return parse_time(self._cells[row])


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
    with suppress(ValueError):
        return datetime.fromisoformat(text.removesuffix(" UTC"))
    for form in _SPREADSHEETS:
        if found := form.fullmatch(text):
            year, day, name = int(found["year"]), int(found["day"]), found["month"]
            month = int(name) if name.isdigit() else _MONTHS.index(name) + 1
            hour, minute, second = map(int, found.groups("0")[3:])
            return datetime(year + 2000 * (year < 100), month, day, hour, minute, second)
    raise ValueError(text)
