"""The rules for a response that repeats an id, or a task and worker.

A worker who answers a task under several ids has a layer for each. The layers form a stack, and the
response is read from the top, microtask by microtask. `core.data.repeats` does the same for files.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np

from demur.core.data.scheme import NOT_ASKED
from demur.store.responses import Layer, unpack_answers

# A response is identified by its task and worker, or by its task and id if it is anonymous.
ResponseKey = tuple[int, int | str | None]


class Merger:
    """Some stored responses, each a stack of layers, and the changes made to them in memory."""

    def __init__(self, stored: Mapping[int, Layer]) -> None:
        self._stacks: dict[ResponseKey, list[Layer]] = {}
        self._revisions: dict[ResponseKey, list[int]] = {}
        for revision, layer in sorted(stored.items()):
            self._stacks.setdefault(key_of(layer), []).append(layer)
            self._revisions.setdefault(key_of(layer), []).append(revision)
        self._stored = {key: list(stack) for key, stack in self._stacks.items()}
        self._by_id = {layer.id: layer for layer in stored.values() if layer.id is not None}
        self._changed: set[ResponseKey] = set()
        self.stored_keys: frozenset[Any] = frozenset(self._stored)
        self.stored_ids = frozenset(self._by_id)

    def add(self, new: Layer) -> None:
        stack = self._stacks.setdefault(key_of(new), [])
        if new.id is None and stack:
            self._update_top(stack, new)
        elif new.id is None or new.id not in self._by_id:
            self._push(stack, new)
        else:
            self._replace(self._by_id[new.id], stack, new)

    def remove(self, response_id: str) -> None:
        if layer := self._by_id.pop(response_id, None):
            self._stacks[key_of(layer)].remove(layer)

    def answers(self, key: ResponseKey) -> bytes | None:
        """The response's answers now, or None if there is no such response."""
        return _merged(self._stacks.get(key, []))

    def stored_answers(self, key: ResponseKey) -> bytes | None:
        return _merged(self._stored.get(key, []))

    def changes(self) -> Iterator[tuple[ResponseKey, list[int], list[Layer]]]:
        """For each changed response, the revisions to delete and the layers to put in, in order."""
        for key, stack in self._stacks.items():
            if list(map(_content, stack)) != list(map(_content, self._stored.get(key, []))):
                yield key, self._revisions.get(key, []), stack

    def _update_top(self, stack: list[Layer], new: Layer) -> None:
        top = stack.pop()
        at = max(filter(None, (top.at, new.at)), default=None)
        updated = new._replace(id=top.id, at=at, sent=_overlay(top.sent, new.sent))
        self._insert(stack, len(stack), updated)

    def _replace(self, old: Layer, stack: list[Layer], new: Layer) -> None:
        if old.at and new.at and new.at < old.at:
            return
        new = new._replace(at=new.at or old.at)
        # A retry keeps its place in the stack. Once this batch has changed the stack it goes on
        # top like any other, so that a batch sent twice ends in the same order twice.
        if _content(new) != _content(old) or key_of(new) in self._changed:
            self._stacks[key_of(old)].remove(old)
            self._push(stack, new)

    def _push(self, stack: list[Layer], new: Layer) -> None:
        """Put the layer on top, but under any that the source says came later."""
        position = len(stack)
        while position and new.at and (stack[position - 1].at or new.at) > new.at:
            position -= 1
        self._insert(stack, position, new)

    def _insert(self, stack: list[Layer], position: int, layer: Layer) -> None:
        stack.insert(position, layer)
        self._changed.add(key_of(layer))
        if layer.id is not None:
            self._by_id[layer.id] = layer


def key_of(layer: Layer) -> ResponseKey:
    return layer.task_pk, layer.id if layer.worker_pk is None else layer.worker_pk


def are_all_stored(stored: Collection[Layer], rows: Iterable[object], count: int) -> bool:
    """Whether each of `count` rows repeats a response of one layer, so that none changes a thing.

    A row is its task, worker, id, time and answers.
    """
    if not len(stored) == count == len(set(map(key_of, stored))):
        return False
    return set(map(_content, stored)) == set(rows)


def _content(layer: Layer) -> object:
    return layer.task_pk, layer.worker_pk, layer.id, layer.at, layer.sent


def _merged(stack: list[Layer]) -> bytes | None:
    return reduce(_overlay, (layer.sent for layer in stack)) if stack else None


def _overlay(earlier: bytes, later: bytes) -> bytes:
    """The later answers, and the earlier ones to the microtasks that were not asked again."""
    if earlier == later:
        return later
    answers = unpack_answers(later)
    return np.where(answers == NOT_ASKED, unpack_answers(earlier), answers).tobytes()
