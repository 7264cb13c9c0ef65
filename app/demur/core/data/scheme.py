"""A scheme: M classes and the N microtasks that tell them apart, or microtasks alone.

Without classes each microtask is a *part* of the label, and is decided by itself. A part with tick
boxes is held as one yes/no microtask for each box. So `Scheme.microtasks` always lists the
*columns* of a table of answers, and `Scheme.parts` lists the questions as users know them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from demur.core.arrays import IntArray
from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import as_id, number_text

# An answer is the position of an option, or one of the two negative codes.
NO, YES = 0, 1
SKIP = -1
NOT_ASKED = -2

NOT_APPLICABLE = -1

When = tuple[tuple[str, tuple[str, ...]], ...]
"""Earlier parts, each with some of its options. It holds if every part has one of its own."""


@dataclass(frozen=True)
class Microtask:
    """One question. A yes/no microtask has the options ("no", "yes")."""

    id: str
    options: tuple[str, ...]
    right: tuple[int, ...]
    """The right option for each class, or NOT_APPLICABLE."""
    yes_no: bool
    question: str | None = None
    ordered: bool = False
    """Whether the options are grades, from the lowest to the highest."""
    box: tuple[str, str] | None = None
    """For a tick box: the id of its part, and its option there."""
    when: When = ()

    @property
    def tick(self) -> bool:
        return self.box is not None

    @cached_property
    def _codes(self) -> dict[str, int]:
        words = {"skip": SKIP}
        if self.yes_no:
            words |= {"true": YES, "1": YES, "false": NO, "0": NO}
        elif set(self.options) == {"yes", "no"}:
            yes, no = self.options.index("yes"), self.options.index("no")
            words |= {"true": yes, "1": yes, "false": no, "0": no}
        # A declared option wins over the built-in words.
        return words | {option: code for code, option in enumerate(self.options)}

    def encode(self, answer: object) -> int | None:
        """The code of an answer as JSON carries it, or None if it is not an answer."""
        if isinstance(answer, str):
            return self._codes.get(answer)
        if answer is None:
            return SKIP
        word = str(answer).lower() if isinstance(answer, bool) else number_text(answer)
        return None if word is None else self._codes.get(word)

    def decode(self, code: int) -> str | None:
        """An asked answer as JSON carries it. A skip is null only where "skip" is an option."""
        if code >= 0:
            return self.options[code]
        return "skip" if self._codes["skip"] == SKIP else None

    @property
    def accepted(self) -> str:
        """The answers that this microtask takes, for a message."""
        options = listing(self.options[::-1] if self.yes_no else self.options)
        return f"{options}, {self.decode(SKIP) or 'null'}"


@dataclass(frozen=True)
class Part:
    """A microtask as users know it. It has one column, or one for each tick box."""

    id: str
    options: tuple[str, ...]
    columns: range
    multiple: bool
    yes_no: bool
    ordered: bool
    question: str | None
    when: When

    def cell(self, option: str) -> tuple[int, int]:
        """The column and the code that say that this option was chosen."""
        at = self.options.index(option)
        return (self.columns[at], YES) if self.multiple else (self.columns[0], at)


@dataclass(frozen=True)
class Scheme:
    """Build one with `scheme_spec.parse_scheme`, which checks it."""

    classes: tuple[str, ...]
    microtasks: tuple[Microtask, ...]

    @property
    def per_microtask(self) -> bool:
        """Whether there are no classes, so that each microtask gets a label of its own."""
        return not self.classes

    @cached_property
    def parts(self) -> dict[str, Part]:
        """The microtasks as users know them, by id. Only tick boxes differ from `microtasks`."""
        parts, start = {}, 0
        for id, group in groupby(self.microtasks, lambda m: m.box[0] if m.box else m.id):
            first, *_ = columns = list(group)
            parts[id] = Part(
                id=id,
                options=tuple(m.box[1] for m in columns if m.box) or first.options,
                columns=range(start, start := start + len(columns)),
                multiple=first.tick,
                yes_no=first.yes_no and not first.tick,
                ordered=first.ordered,
                question=first.question,
                when=first.when,
            )
        return parts

    @cached_property
    def columns(self) -> tuple[Scheme, ...]:
        """Each column as a scheme of one question, whose classes are its options."""
        alone = (replace(m, right=tuple(range(len(m.options))), when=()) for m in self.microtasks)
        return tuple(Scheme(m.options, (m,)) for m in alone)

    @property
    def is_rating(self) -> bool:
        """Whether the scheme is one ordered microtask, so that a label has a mean."""
        return len(self.microtasks) == 1 and self.microtasks[0].ordered

    @cached_property
    def code(self) -> IntArray:
        """(M, N): each class's right option for each microtask, or NOT_APPLICABLE."""
        code = np.array([microtask.right for microtask in self.microtasks], dtype=np.int16).T
        code.flags.writeable = False
        return code

    @cached_property
    def option_counts(self) -> IntArray:
        """(N,): K, the number of options of each microtask."""
        return np.array([len(microtask.options) for microtask in self.microtasks])

    @cached_property
    def width(self) -> int:
        """The cells that one task takes: one for each class and each option."""
        return len(self.classes) + int(self.option_counts.sum())

    @cached_property
    def class_positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.classes)}

    @cached_property
    def microtask_positions(self) -> dict[str, int]:
        return {microtask.id: position for position, microtask in enumerate(self.microtasks)}

    @property
    def is_papers_setting(self) -> bool:
        """Two or more microtasks, all yes/no, each applying to every class."""
        return (
            len(self.microtasks) >= 2
            and not self.per_microtask
            and all(microtask.yes_no for microtask in self.microtasks)
            and bool((self.code != NOT_APPLICABLE).all())
        )

    def class_position(self, name: object, field: str) -> int:
        position = self.class_positions.get(as_id(name, field))
        if position is None:
            raise InvalidInput(
                f"{field}: {quote(name)} is not a class. Use one of: {listing(self.classes)}.",
                field=field,
            )
        return position

    def unseparated(self) -> Iterator[tuple[str, str]]:
        """The pairs of classes that no microtask tells apart."""
        code = np.ascontiguousarray(self.code)
        applies = code != NOT_APPLICABLE
        for first in range(len(self.classes) - 1):
            later = slice(first + 1, None)
            differs = (code[later] != code[first]) & applies[later] & applies[first]
            for offset in np.flatnonzero(~differs.any(axis=1)):
                yield self.classes[first], self.classes[first + 1 + offset]

    def differs_only_in_wording(self, other: Scheme) -> bool:
        """Whether stored answers mean the same under both schemes."""

        def meaning(scheme: Scheme) -> object:
            return scheme.classes, [replace(m, question=None) for m in scheme.microtasks]

        return meaning(self) == meaning(other)

    def spec(self) -> dict[str, Any]:
        """The scheme as JSON, in the form that `parse_scheme` reads."""
        if self.per_microtask:
            return {"classes": [], "microtasks": list(map(_part_spec, self.parts.values()))}
        microtasks = [self._microtask_spec(microtask) for microtask in self.microtasks]
        return {"classes": list(self.classes), "microtasks": microtasks}

    def _microtask_spec(self, microtask: Microtask) -> dict[str, Any]:
        members: dict[str, list[str]] = {option: [] for option in microtask.options}
        for name, option in zip(self.classes, microtask.right, strict=True):
            if option != NOT_APPLICABLE:
                members[microtask.options[option]].append(name)

        spec: dict[str, Any] = {"id": microtask.id}
        if microtask.question is not None:
            spec["question"] = microtask.question
        if microtask.yes_no:
            return spec | {"yes": members["yes"], "no": members["no"]}
        is_direct = all(names == [option] for option, names in members.items())
        spec["options"] = list(members) if is_direct else members
        return spec | {"ordered": True} if microtask.ordered else spec


def _part_spec(part: Part) -> dict[str, Any]:
    fields = {
        "id": part.id,
        "question": part.question,
        "options": None if part.yes_no else list(part.options),
        "ordered": part.ordered or None,
        "multiple": part.multiple or None,
        "when": {id: one[0] if len(one) == 1 else list(one) for id, one in part.when} or None,
    }
    return {name: value for name, value in fields.items() if value is not None}
