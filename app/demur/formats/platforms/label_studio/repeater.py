"""The Repeater tag, which asks `intent_0`, `intent_1` and so on about the items of a list."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from demur.core.data.scheme import Scheme
from demur.core.errors import quote
from demur.formats.answers.binding import asked_for
from demur.formats.files.source import Source
from demur.formats.ids import joined_id, trim_task
from demur.formats.messages import flag
from demur.formats.options import ReadOptions
from demur.formats.platforms.entries import Entry, Item, LeftOut, Unread
from demur.formats.raw import TaskInfo

Sample = tuple[Mapping[str, Any], Mapping[str, str]]
"""A task's data, and the tag that each answered control is about, if the export says."""

_Value = TypeVar("_Value")
_INDEXED = re.compile(r"(.*?)[_\- ]?(0|[1-9][0-9]{0,5})")
_NESTED = re.compile(r"[_-][0-9]+[_-][0-9]+$")
_WHOLE = "To keep tasks whole, pass " + flag("task", "id") + "."


@dataclass(frozen=True)
class Repeater:
    source: Source
    path: str
    """Where the list is in a task's data."""
    stems: set[str]
    trims: bool

    def split(self, info: TaskInfo, items: Iterable[Item]) -> Iterator[Item]:
        """What one annotation holds, with a task and a response for each item of the list."""
        data = info.data or {}
        self.source.note(f"Each item of {quote(self.path)} is a task, numbered from 0. " + _WHOLE)
        # Trimming would take the number off with the rest of a URL's query.
        task = trim_task(info.task) if self.trims else info.task
        shown = {f"{task} | {at}": one for at, one in enumerate(_lists(data)[self.path])}
        shared = {name: value for name, value in data.items() if name != self.path.split(".")[0]}
        for item in items:
            if isinstance(item, TaskInfo):
                for at, (name, one) in enumerate(shown.items()):
                    own = one if isinstance(one, dict) else {self.path: one}
                    yield TaskInfo(item.line, name, shared | own, self._of(item.gold, at))
            elif isinstance(item, Entry) and not shown:
                yield LeftOut("annotation of a task with no items")
            elif isinstance(item, Entry):
                whole = [name for name in item.words if _index(name)[0] not in self.stems]
                yield from (Unread(name, "it is not asked of each item") for name in whole)
                for at, name in enumerate(shown):
                    words, excluded = self._of(item.words, at), self._of(item.excluded, at)
                    id = item.id and joined_id(item.id, str(at))
                    yield item._replace(task=name, words=words, id=id, excluded=excluded)
            else:
                yield item

    def _of(self, by_name: Mapping[str, _Value] | None, at: int) -> dict[str, _Value]:
        found = ((*_index(name), value) for name, value in (by_name or {}).items())
        return {stem: value for stem, index, value in found if index == at and stem in self.stems}


@dataclass
class _List:
    """How the numbered controls fit one list in the tasks' data. They go by their stems."""

    sizes: set[int] = field(default_factory=set)
    overrun: set[str] = field(default_factory=set)
    ends: Counter[str] = field(default_factory=Counter)
    """The tasks in which the last number is that of the last item, less those where it is not."""

    def add(self, size: int, last: Mapping[str, int]) -> None:
        self.sizes.add(size)
        self.overrun.update(stem for stem, index in last.items() if index >= size)
        self.ends.update({stem: 1 if index == size - 1 else -1 for stem, index in last.items()})


def find_repeater(
    source: Source, samples: Iterable[Sample], options: ReadOptions, scheme: Scheme | None
) -> Repeater | None:
    """None unless controls are numbered from 0, and never past the end of a list in every task.

    Numbered questions about one thing can look so by chance. So either the tags that they are
    about are numbered too, or the list's length varies and they mostly end where it does.
    """
    lists: dict[str, _List] = {}
    names, tagged, is_nested = set[str](), set[str](), False
    for count, (data, controls) in enumerate(samples if options.task != "id" else ()):
        own = _lists(data)
        lists = {path: lists.get(path) or _List() for path in own if path in lists or not count}
        if not lists:
            return None
        names.update(controls)
        last = dict(sorted(map(_index, controls)))
        for path, fit in lists.items():
            fit.add(len(own[path]), last)
        for name, about in controls.items():
            stem, index = _index(name)
            tagged.update([stem] if 0 < index == _index(about)[1] else ())
            is_nested |= bool((found := _NESTED.search(about)) and name.endswith(found[0]))

    indexed = set(map(_index, names))
    stems = {stem for stem, index in indexed if index >= 0}
    is_wanted = any(asked_for(stem, options, scheme) for stem in stems)
    if not is_wanted and any(asked_for(name, options, scheme) for name in names):
        return None
    if is_nested:
        raise source.error("it has a Repeater inside another, which Demur cannot split. " + _WHOLE)
    for path, fit in sorted(lists.items(), key=lambda pair: -pair[1].ends.total()):
        sure = tagged | {stem for stem in stems if fit.ends[stem] > 0 and len(fit.sizes) > 1}
        if sure := {stem for stem in sure - fit.overrun if (stem, 0) in indexed}:
            # A control with one number alone, such as `stars_5`, may be about the whole task.
            uses = Counter(stem for stem, _ in indexed)
            others = {stem for stem in stems - fit.overrun if stem in tagged or uses[stem] > 1}
            return Repeater(source, path, sure | others, options.trim_task)
    return None


def _index(name: str) -> tuple[str, int]:
    """A name without its number, and that number or -1."""
    found = _INDEXED.fullmatch(name)
    return (found[1] or "label", int(found[2])) if found else (name, -1)


def _lists(data: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The lists in a task's data, and in the objects directly inside it."""
    inner = {f"{n}.{k}": v for n, o in data.items() if isinstance(o, dict) for k, v in o.items()}
    return {path: value for path, value in {**data, **inner}.items() if isinstance(value, list)}
