"""Paging through an order that changes meanwhile, without missing or repeating a task.

An early page's cursor names the tasks listed so far, and the next page takes the first of the
others. Once those would be too many for a URL, the rest of the order is stored as it then stands.
"""

import re
import zlib
from base64 import b85decode, b85encode
from collections.abc import Callable, Collection
from itertools import accumulate, pairwise

from demur.core import limits
from demur.core.errors import InvalidInput
from demur.service.paging import Page, bad_cursor
from demur.service.runtime import Runtime
from demur.store import tasks
from demur.store.task_index import listings
from demur.store.task_index.standings import SortKey

Order = Callable[[SortKey | None, int | None], list[str]]
"""The ids of the tasks after a place, or from the start: so many, or all."""

_SEEN = "seen "
_STORED = re.compile("list ([0-9a-f]{16}) ([0-9]{1,9})")
_PLACE = re.compile("([0-9]{1,7}) ([^\0]+)")


def page_of_ids(
    runtime: Runtime, project_pk: int, order: Order, cursor: str, limit: int
) -> Page[str]:
    if stored := _STORED.fullmatch(cursor):
        return _from_stored(runtime, project_pk, stored[1], int(stored[2]), limit)
    # An earlier release gave out a place in the order as its cursor.
    if place := _PLACE.fullmatch(cursor):
        return _storing_rest(
            runtime, project_pk, order(SortKey(int(place[1]), place[2]), None), limit
        )
    seen_pks, seen = [], set()
    if cursor:
        seen_pks = _unpacked(cursor)
        with runtime.db.autocommit() as tx:
            seen = {key.id for key in tasks.keys_of(tx, seen_pks)}
    if len(seen_pks) + limit > limits.PAGE:
        rest = [task for task in order(None, None) if task not in seen]
        return _storing_rest(runtime, project_pk, rest, limit)
    rest = [task for task in order(None, len(seen) + limit + 1) if task not in seen]
    if len(rest) <= limit:
        return Page(rest, None)
    with runtime.db.autocommit() as tx:
        seen_pks += tasks.find_pks(tx, project_pk, rest[:limit]).values()
    return Page(rest[:limit], _packed(seen_pks))


def _storing_rest(runtime: Runtime, project_pk: int, ids: list[str], limit: int) -> Page[str]:
    if len(ids) <= limit:
        return Page(ids, None)
    with runtime.db.write() as tx:
        return Page(ids[:limit], f"list {listings.insert(tx, project_pk, ids[limit:])} 0")


def _from_stored(
    runtime: Runtime, project_pk: int, listing_id: str, start: int, limit: int
) -> Page[str]:
    with runtime.db.autocommit() as tx:
        ids = listings.read(tx, project_pk, listing_id, start, limit + 1)
    if not ids:
        raise InvalidInput("after is too old. Start again from the first page.", field="after")
    return Page(ids[:limit], f"list {listing_id} {start + limit}" if len(ids) > limit else None)


def _packed(pks: Collection[int]) -> str:
    gaps = " ".join(str(high - low) for low, high in pairwise([0, *sorted(pks)]))
    return _SEEN + b85encode(zlib.compress(gaps.encode())).decode()


def _unpacked(cursor: str) -> list[int]:
    try:
        # No true cursor unpacks to more than 20 bytes for each task.
        packed = b85decode(cursor.removeprefix(_SEEN))
        gaps = zlib.decompressobj().decompress(packed, 20 * limits.PAGE)
        pks = list(accumulate(map(int, gaps.split())))
    except (ValueError, zlib.error):
        raise bad_cursor() from None
    if not cursor.startswith(_SEEN) or not pks or not all(0 < pk < 2**63 for pk in pks):
        raise bad_cursor()
    return pks
