"""Changing a scheme without changing what a stored answer means.

`renamed` gives classes new names. `compare` then matches the two schemes by name, and says where
each column, option and class has gone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from demur.core.arrays import IntArray
from demur.core.data.scheme import NO, NOT_APPLICABLE, NOT_ASKED, SKIP, Microtask, Part, Scheme
from demur.core.errors import Conflict, InvalidInput, listing, quote
from demur.core.ids import as_id

_INSTEAD = "or make a new project."


@dataclass(frozen=True)
class Recoding:
    """How a table of answers under one scheme reads under the next."""

    width: int
    """The number of columns in the new scheme."""
    columns: tuple[int, ...]
    """For each old column, its new position."""
    options: tuple[tuple[int, ...], ...]
    """For each old column, the new code of each of its options."""

    @property
    def changes_nothing(self) -> bool:
        in_place = all(codes == tuple(range(len(codes))) for codes in self.options)
        return in_place and self.columns == tuple(range(self.width))

    def apply(self, answers: IntArray) -> IntArray:
        """(R, N) old answers as (R, width) new ones. What is new was not asked."""
        recoded = np.full((len(answers), self.width), NOT_ASKED, dtype=np.int16)
        for old, (column, codes) in enumerate(zip(self.columns, self.options, strict=True)):
            # The two negative codes count from the end, and so find themselves.
            recoded[:, column] = np.array([*codes, NOT_ASKED, SKIP])[answers[:, old]]
        return recoded


def new_names(scheme: Scheme, rename: object) -> dict[str, str]:
    """Every class's name after `{old: new}`."""
    if not isinstance(rename, Mapping):
        raise InvalidInput(
            f'rename is {quote(rename)}. Send an object, such as {{"old name": "new name"}}.',
            field="rename",
        )
    if rename and scheme.per_microtask:
        raise InvalidInput("rename is for classes, and the project has none.", field="rename")
    names = {name: name for name in scheme.classes}
    for old, new in rename.items():
        name = scheme.classes[scheme.class_position(old, "rename")]
        names[name] = as_id(new, f"rename.{quote(name)[1:-1]}")
    owners: dict[str, str] = {}
    for old, new in names.items():
        if (other := owners.setdefault(new, old)) != old:
            raise Conflict(
                f"rename would merge {quote(other)} and {quote(old)} into {quote(new)}. "
                "Give each class a name of its own.",
                field="rename",
            )
    return names


def renamed(scheme: Scheme, names: Mapping[str, str]) -> Scheme:
    """The scheme under `new_names`. A question whose options are classes follows them."""
    microtasks = (
        replace(m, options=tuple(map(names.__getitem__, m.options))) if is_direct(scheme, m) else m
        for m in scheme.microtasks
    )
    return Scheme(tuple(names[name] for name in scheme.classes), tuple(microtasks))


def is_direct(scheme: Scheme, microtask: Microtask) -> bool:
    """Whether each option stands for the class of its own name, and for no other."""
    answers = _answer_by_class(scheme, microtask)
    return not microtask.yes_no and answers == {option: option for option in microtask.options}


def compare(old: Scheme, new: Scheme) -> Recoding:
    """Raises Conflict, with the cause, if an answer under `old` would mean something else."""
    check_keeps_classes(old, new)
    for id, part in old.parts.items():
        _check_part(old, part, new.parts.get(id))
    columns = [new.microtask_positions[microtask.id] for microtask in old.microtasks]
    options = []
    for before, column in zip(old.microtasks, columns, strict=True):
        after = new.microtasks[column]
        _check_members(old, before, _answer_by_class(new, after))
        codes = {option: code for code, option in enumerate(after.options)}
        options.append(tuple(codes[option] for option in before.options))
    return Recoding(len(new.microtasks), tuple(columns), tuple(options))


def check_keeps_classes(old: Scheme, new: Scheme) -> None:
    if old.per_microtask != new.per_microtask:
        had = "no classes" if old.per_microtask else "classes"
        raise Conflict(
            f"What is stored was given for a scheme with {had}. Keep it so, {_INSTEAD}",
            field="classes",
        )
    if lost := [name for name in old.classes if name not in new.class_positions]:
        raise Conflict(
            f"classes lacks {listing(lost)}, and a class that is in use cannot be removed. "
            'Keep it, or send "rename" to give it a new name.',
            field="classes",
        )


def as_reread(scheme: Scheme, answers: IntArray) -> IntArray:
    """(R, N) stored answers as their file would give them now.

    A list of ticks does not say which boxes were offered, so it seems to answer newer ones too.
    """
    answers = answers.copy()
    for part in scheme.parts.values():
        if part.multiple:
            boxes = answers[:, part.columns.start : part.columns.stop]
            np.copyto(
                boxes, boxes.max(axis=1, keepdims=True).clip(max=NO), where=boxes == NOT_ASKED
            )
    return answers


def _check_part(old: Scheme, before: Part, after: Part | None) -> None:
    name = f"the microtask {quote(before.id)}"
    if after is None:
        raise _refusal(f"{name} is missing, and one that is in use cannot be removed. Keep it,")
    if before.multiple != after.multiple:
        raise _refusal(f'"multiple" cannot change for {name}, which is in use. Add a microtask,')
    if lost := sorted(set(before.options) - set(after.options)):
        raise _refusal(
            f"{name} lacks {listing(lost)}, and an option in use cannot be removed. Keep it,"
        )
    # An option that is new may lead anywhere, since nobody has chosen it.
    known = {id: set(part.options) for id, part in old.parts.items()}
    when = {id: known.get(id, set()).intersection(options) for id, options in after.when}
    if when != {id: set(options) for id, options in before.when}:
        raise _refusal(f'"when" cannot change for {name}, which is in use. Add a microtask,')


def _check_members(old: Scheme, before: Microtask, now: Mapping[str, str]) -> None:
    then = _answer_by_class(old, before)
    for name in old.classes:
        if then.get(name) != now.get(name):
            was, new = (quote(a[name]) if name in a else "no answer" for a in (then, now))
            raise _refusal(
                f"{quote(before.id)} would move the class {quote(name)} from {was} to {new}, "
                "which changes what stored answers mean. Leave it there,"
            )


def _answer_by_class(scheme: Scheme, microtask: Microtask) -> dict[str, str]:
    pairs = zip(scheme.classes, microtask.right, strict=True)
    return {name: microtask.options[code] for name, code in pairs if code != NOT_APPLICABLE}


def _refusal(text: str) -> Conflict:
    return Conflict(f"microtasks: {text} {_INSTEAD}", field="microtasks")
