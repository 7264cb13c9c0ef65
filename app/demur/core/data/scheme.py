"""A scheme: M classes, and the N microtasks that tell them apart."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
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
class Scheme:
    """Build one with `scheme_spec.parse_scheme`, which checks it."""

    classes: tuple[str, ...]
    microtasks: tuple[Microtask, ...]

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
            return scheme.classes, [(m.id, m.options, m.right) for m in scheme.microtasks]

        return meaning(self) == meaning(other)

    def spec(self) -> dict[str, Any]:
        """The scheme as JSON, in the form that `parse_scheme` reads."""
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
