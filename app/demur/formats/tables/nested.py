"""Data sets with a record for each task, and its workers' answers listed inside it."""

import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from demur.core.errors import quote
from demur.formats import names
from demur.formats.files.records import Record, Records, is_list_of_objects

_SAMPLE_RECORDS = 20  # More than one, since the first tasks may have no answers. A judgement.
_WORKERS = frozenset(f"{name}s" for name in names.WORKER)
_ANSWERS = frozenset(f"{name}s" for name in names.ANSWER)
_EITHER = _WORKERS | _ANSWERS


def unnested(records: Records, first: Record) -> Records | None:
    """A record for each answer, if the records list their workers."""
    lists = {name: names.key(str(name)) for name in first if names.key(str(name)) in _EITHER}
    sample = [record for _, record in islice(records, _SAMPLE_RECORDS)] if lists else []
    workers = next((name for name, key in lists.items() if key in _WORKERS), None)
    answers = next((name for name, key in lists.items() if key in _ANSWERS), None)
    holder = next((n for n in lists if any(_names_workers(r.get(n)) for r in sample)), None)
    is_paired = workers and answers and any(len(_items(r.get(workers))) > 1 for r in sample)
    if not (holder or is_paired):
        return None

    def inner(line: int, record: Record) -> list[Record]:
        if holder:
            found = record.get(holder) or []
            if is_list_of_objects(found):
                # An answer's own id would pass for its task's.
                return [{k: v for k, v in item.items() if k != "id"} for item in found]
            raise records.source.error(f"{quote(holder)} must be a list of objects.", line)
        who, what = _items(record.get(workers or "")), _items(record.get(answers or ""))
        if len(who) != len(what):
            raise records.source.error(
                f"{quote(workers)} lists {len(who)}, and {quote(answers)} lists {len(what)}. "
                "Give each worker one answer.",
                line,
            )
        return [{"worker": w, "label": a} for w, a in zip(who, what, strict=True)]

    # A task's own `label` is a result, and no worker's answer.
    dropped = {holder} if holder else {workers, answers}
    dropped |= {name for name in first if names.key(str(name)) in names.ANSWER}

    def values() -> Iterator[tuple[int, Record]]:
        for line, record in records:
            task = {name: value for name, value in record.items() if name not in dropped}
            for answer in inner(line, record) or [{}]:
                yield line, {**task, **answer}

    records.source.note(f"Each entry of {quote(holder or answers)} was read as a row.")
    return Records(records.source, values)


def _names_workers(value: object) -> bool:
    entries = value if isinstance(value, list) else []
    keys = (str(name) for entry in entries if isinstance(entry, dict) for name in entry)
    return any(names.key(name) in names.WORKER or names.is_worker_id(name) for name in keys)


def _items(value: Any) -> list[Any]:
    """A list, or a cell that holds one: as JSON, as Python prints it, or between commas."""
    if not isinstance(value, str):
        return value if isinstance(value, list) else []
    if value.startswith("["):
        with suppress(ValueError, RecursionError):
            return list(json.loads(value))
    items = value.strip("[] ")
    return [item.strip(" '") for item in items.split(",")] if items else []
