"""Sending any number of items in requests that keep within the service's limits."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Set
from datetime import datetime
from typing import Any
from uuid import uuid4

from demur.client.connection import Connection
from demur.client.shapes import Counts
from demur.core import limits
from demur.core.errors import DemurError, InvalidInput

# A batch ends once it passes this, so a quarter of the limit leaves ample room for its last item.
_MAX_BYTES = limits.JSON_BYTES // 4
_POSITION = re.compile(r"^\[(\d+)\]")


def send_all(connection: Connection, path: str, items: Iterable[object], size: int) -> Counts:
    if not 1 <= size <= limits.BATCH:
        raise InvalidInput(f"batch_size must be from 1 to {limits.BATCH:,}.", field="batch_size")
    total, stored = Counts(created=0, updated=0, unchanged=0), 0
    try:
        for batch in _batches([items] if isinstance(items, Mapping) else items, size):
            body, headers = b"[%b]" % b",".join(batch), {"Idempotency-Key": uuid4().hex}
            counts = connection.request("POST", path, content=body, headers=headers)
            for name in ("created", "updated", "unchanged"):
                total[name] += counts[name]
            stored += len(batch)
    except DemurError as error:
        raise _with_offset(error, stored) if stored else error from None
    return total


def encode(value: object) -> bytes:
    try:
        return json.dumps(value, allow_nan=False, default=_to_json, separators=(",", ":")).encode()
    except (TypeError, ValueError) as error:
        raise InvalidInput(f"This cannot be sent as JSON: {error}.") from None


def _to_json(value: Any) -> object:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Set):  # ticks, in an order that a retry repeats
        return sorted(value, key=str)
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return value.tolist()
    raise TypeError(f"it holds a {type(value).__name__}")


def _batches(items: Iterable[object], size: int) -> Iterator[list[bytes]]:
    batch: list[bytes] = []
    size_bytes = 0
    for item in items:
        try:
            batch.append(encode(item))
        except InvalidInput as error:
            place = f"[{len(batch)}]"
            raise InvalidInput(f"{place}: {error}", field=place) from None
        size_bytes += len(batch[-1])
        if len(batch) == size or size_bytes >= _MAX_BYTES:
            yield batch
            batch, size_bytes = [], 0
    if batch:
        yield batch


def _with_offset(error: DemurError, stored: int) -> DemurError:
    """The error, with its position counted from the first item and not from its batch's."""

    def shifted(text: str) -> str:
        return _POSITION.sub(lambda found: f"[{int(found[1]) + stored}]", text)

    message = f"{shifted(str(error))} The first {stored:,} were stored."
    return type(error)(message, field=error.field and shifted(error.field))
