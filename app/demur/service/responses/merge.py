"""Merging new rows into stored responses, by the rules of `core.data.repeats`."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from demur.core import limits
from demur.core.data import repeats
from demur.core.data.scheme import NOT_ASKED
from demur.store.responses import ANSWER, Layer, unpack_answers

# A response is identified by its task and worker, or by its task and id if it is anonymous.
ResponseKey = tuple[int, int | str | None]
Stack = list[repeats.Layer[Layer]]

# The outcome of a row. DELETED means that it had the id of a deleted response, and was ignored.
CREATED, UPDATED, UNCHANGED, DELETED = range(4)


class TooManyIds(Exception):
    """Holds the key of a response that would pass `limits.IDS_PER_RESPONSE`."""


class Change(NamedTuple):
    """What to do to one stored response."""

    task_pk: int
    stale: Sequence[int]
    """The revisions to delete. There are none if the response is new."""
    layers: Sequence[Layer]
    """To put on top of those that stay. There are none if the response is gone."""
    answers: bytes | None


class Merger:
    """Some stored responses, each a stack of layers, and the changes made to them in memory."""

    def __init__(self, stored: Mapping[int, Layer]) -> None:
        self._stacks: repeats.Stacks[Layer] = repeats.Stacks()
        self._revisions: defaultdict[Hashable, list[int]] = defaultdict(list)
        for revision, layer in sorted(stored.items()):
            below = self._stacks.layers[key_of(layer)]
            # The stored order stands, even where a release did not keep it by time.
            is_early = below and layer.at and layer.at < (below[-1].time or layer.at)
            self._stacks.add(_wrapped(layer._replace(at=None) if is_early else layer))
            self._revisions[key_of(layer)].append(revision)
        self._stored = {key: list(stack) for key, stack in self._stacks.layers.items()}
        self.stored_keys: frozenset[Any] = frozenset(self._stored)
        self.stored_ids = frozenset(self._stacks.by_id)

    def add(self, rows: Sequence[Layer], requests: Sequence[int]) -> list[int]:
        """Merge the rows in, and return their outcomes. `requests` says which came together."""
        stacks, known_ids = self._stacks, set(self.stored_ids)
        outcomes: list[int] = []
        rows_of: defaultdict[ResponseKey, list[int]] = defaultdict(list)
        merged: dict[Hashable, bytes | None] = {}
        for position, row in enumerate(rows):
            key, layers = key_of(row), stacks.layers[key_of(row)]
            before = merged[key] if key in merged else _merged(layers)
            if old := stacks.by_id.get(row.id):
                # Replacing a layer must not bring it within a webhook's reach.
                row = row._replace(webhook=old.source.webhook if old.key == key else None)
                merged.pop(old.key, None)
            stacks.add(new := _wrapped(row))
            is_on_top = not old and layers[-1] is new
            merged[key] = _overlay(before, row.sent) if before and is_on_top else _merged(layers)
            if merged[key] == before:
                outcomes.append(UNCHANGED)
            else:
                outcomes.append(UPDATED if before or row.id in known_ids else CREATED)
            known_ids.update(filter(None, [row.id]))
            rows_of[key].append(position)
            if len(layers) > 2 * limits.IDS_PER_RESPONSE:
                self._tidy(key)

        for key, positions in rows_of.items():
            self._tidy(key)
            stored = self._stored.get(key)
            if stored and requests[positions[0]] == requests[positions[-1]]:
                sent = [rows[position] for position in positions]
                if _is_sent_again(stored, stacks.layers[key], sent):
                    stacks.layers[key] = stored
            # If the rows changed a response and then changed it back, they count as unchanged.
            if stored and _merged(stored) == _merged(stacks.layers[key]):
                for position in positions:
                    outcomes[position] = UNCHANGED
        return outcomes

    def remove(self, response_id: str) -> None:
        self._stacks.remove(response_id)

    def changes(self) -> Iterator[Change]:
        for key, stack in self._stacks.layers.items():
            new, old = list(map(_row, stack)), list(map(_row, self._stored.get(key, [])))
            if list(map(_content, new)) == list(map(_content, old)):
                continue
            # Both tops are written again, since only the top holds the merged answers.
            pairs = enumerate(zip(new[:-1], old[:-1], strict=False))
            most = max(min(len(new), len(old)) - 1, 0)
            kept = next((n for n, (a, b) in pairs if _content(a) != _content(b)), most)
            task_pk = (new or old)[0].task_pk
            yield Change(task_pk, self._revisions[key][kept:], new[kept:], _merged(stack))

    def _tidy(self, key: ResponseKey) -> None:
        stack = self._stacks.layers[key]
        if len(stack) > 1:
            stack[:] = _compacted(stack)
            stored = len(_named(self._stored.get(key, [])))
            if len(_named(stack)) > max(limits.IDS_PER_RESPONSE, stored):
                raise TooManyIds(key)


def key_of(layer: Layer) -> ResponseKey:
    return layer.task_pk, layer.id if layer.worker_pk is None else layer.worker_pk


def are_all_stored(stored: Collection[Layer], rows: Iterable[object], count: int) -> bool:
    """Whether each of `count` rows repeats a response of one layer, so that none changes a thing.

    A row is its task, worker, id, time and answers.
    """
    if not len(stored) == count == len(set(map(key_of, stored))):
        return False
    return set(map(_content, stored)) == set(rows)


def _overlay(earlier: bytes, later: bytes) -> bytes:
    """The later answers, and the earlier ones to the microtasks that were not asked again."""
    mask, answers = _bits(later)
    return (int.from_bytes(earlier) & ~mask | answers).to_bytes(len(later))


def _is_sent_again(stored: Stack, now: Stack, sent: Sequence[Layer]) -> bool:
    """Whether a request's rows have only shuffled the layers that were there.

    Taken row by row, a request that comes twice would lift its rows without an id over its own
    retries. One whose latest row has no id, where the stored top has one, is a new correction.
    """
    if len(sent) < 2 or not any(row.id for row in sent) or not now:
        return False
    top = stored[-1]
    latest = [row for row in sent if row.at in (None, top.time)]
    is_correction = top.id and latest and latest[-1].id is None
    return not is_correction and _substance(stored) == _substance(now)


def _substance(stack: Stack) -> object:
    return _named(stack), _merged([layer for layer in stack if layer.id is None]), stack[-1].time


def _named(stack: Stack) -> dict[Hashable, bytes]:
    return {layer.id: layer.answers for layer in stack if layer.id is not None}


def _compacted(stack: Stack) -> Stack:
    """With at most one layer without an id for each microtask.

    Such a layer cannot be deleted by itself, so what it covers of another is never needed again.
    """
    kept: Stack = []
    covered = 0
    for layer in reversed(stack):
        if layer.id is None:
            asked = _bits(layer.answers)[0]
            if covered and not asked & ~covered:
                continue
            covered |= asked
            if kept and kept[-1].id is None and kept[-1].time == layer.time:
                above = kept.pop()
                answers = _overlay(layer.answers, above.answers)
                layer = repeats.Layer(
                    above.key, None, above.time, answers, above.source, above.place
                )
        kept.append(layer)
    return kept[::-1]


def _merged(stack: Stack) -> bytes | None:
    if len(stack) < 2:
        return stack[0].answers if stack else None
    size = len(stack[0].answers)
    merged, unanswered = 0, (1 << 8 * size) - 1
    for layer in reversed(stack):
        mask, answers = _bits(layer.answers)
        merged |= answers & unanswered
        unanswered &= ~mask
        if not unanswered:
            break
    return (merged | int.from_bytes(stack[0].answers) & unanswered).to_bytes(size)


@lru_cache(maxsize=4_096)
def _bits(answers: bytes) -> tuple[int, int]:
    """A mask of the microtasks that were asked, and their answers. Integers overlay quickly."""
    asked = np.where(unpack_answers(answers) == NOT_ASKED, 0, -1).astype(ANSWER)
    mask = int.from_bytes(asked.tobytes())
    return mask, int.from_bytes(answers) & mask


def _wrapped(row: Layer) -> repeats.Layer[Layer]:
    return repeats.Layer(key_of(row), row.id, row.at, row.sent, row)


def _row(layer: repeats.Layer[Layer]) -> Layer:
    row = layer.source
    is_same = row.at is layer.time and row.sent is layer.answers
    return row if is_same else row._replace(at=layer.time, sent=layer.answers)


def _content(layer: Layer) -> object:
    return layer.task_pk, layer.worker_pk, layer.id, layer.at, layer.sent
