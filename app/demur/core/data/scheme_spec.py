"""Reading a scheme from its JSON form."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice

from demur.core import limits
from demur.core.data.scheme import NO, NOT_APPLICABLE, Microtask, Scheme
from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import as_id, check_text

_MICROTASK_FIELDS = ("id", "question", "yes", "no", "options", "ordered")


def parse_scheme(spec: object) -> Scheme:
    """The scheme that `{"classes", "microtasks"?}` describes, if it separates every class."""
    scheme = draft_scheme(spec)
    pairs = [f"{quote(a)} from {quote(b)}" for a, b in islice(scheme.unseparated(), 5)]
    if pairs:
        raise InvalidInput(
            f"No microtask tells {', or '.join(pairs)}. Add one that they answer differently.",
            field="microtasks",
        )
    return scheme


def draft_scheme(spec: object) -> Scheme:
    """Like `parse_scheme`, but classes may still be unseparated."""
    if not isinstance(spec, Mapping):
        raise InvalidInput('A scheme must be an object, such as {"classes": ["cat", "dog"]}.')
    classes = _names(spec.get("classes"), "classes", least=2)
    listed = spec.get("microtasks")
    if listed is None:
        return Scheme(classes, _bit_microtasks(len(classes)))

    positions = {name: position for position, name in enumerate(classes)}
    microtasks = tuple(
        _microtask(item, positions, f"microtasks[{i}]")
        for i, item in enumerate(_list(listed, "microtasks", 1, limits.MICROTASKS))
    )
    _refuse_repeats([microtask.id for microtask in microtasks], "microtasks")
    return Scheme(classes, microtasks)


def _bit_microtasks(class_count: int) -> tuple[Microtask, ...]:
    bits = (class_count - 1).bit_length()
    return tuple(
        Microtask(
            id=f"b{i + 1}",
            options=("no", "yes"),
            right=tuple(position >> (bits - 1 - i) & 1 for position in range(class_count)),
            yes_no=True,
        )
        for i in range(bits)
    )


def _microtask(spec: object, classes: Mapping[str, int], field: str) -> Microtask:
    if not isinstance(spec, Mapping):
        raise InvalidInput(f'{field} must be an object with "id" and "yes".', field=field)
    for name in spec:
        if name not in _MICROTASK_FIELDS:
            raise InvalidInput(
                f"{field} has no field {quote(name)}. Use: {listing(_MICROTASK_FIELDS)}.",
                field=field,
            )
    yes, no, options = spec.get("yes"), spec.get("no"), spec.get("options")
    if (yes is None) == (options is None) or (no is not None and yes is None):
        raise InvalidInput(
            f'{field} needs either "yes" (and perhaps "no") or "options", not both.', field=field
        )

    if options is None:
        members = {"no": [] if no is None else no, "yes": yes}
        right = _right_options(members, classes, field)
        if no is None:
            right = tuple(NO if option == NOT_APPLICABLE else option for option in right)
    else:
        members = _option_members(options, f"{field}.options")
        right = _right_options(members, classes, f"{field}.options")
    return Microtask(
        id=as_id(spec.get("id"), f"{field}.id"),
        options=tuple(members),
        right=right,
        yes_no=options is None,
        question=_question(spec.get("question"), f"{field}.question"),
        ordered=spec.get("ordered") is True,
    )


def _option_members(options: object, field: str) -> dict[str, object]:
    if isinstance(options, Mapping):
        return dict(zip(_names(list(options), field, least=2), options.values(), strict=True))
    return {name: [name] for name in _names(options, field, least=2)}


def _right_options(
    members: Mapping[str, object], classes: Mapping[str, int], field: str
) -> tuple[int, ...]:
    right = [NOT_APPLICABLE] * len(classes)
    for code, (option, names) in enumerate(members.items()):
        place = f"{field}.{quote(option)[1:-1]}"
        for name in _names(names, place, least=0):
            if name not in classes:
                raise InvalidInput(
                    f"{place}: {quote(name)} is not a class. Use: {listing(list(classes))}.",
                    field=place,
                )
            if right[classes[name]] != NOT_APPLICABLE:
                raise InvalidInput(
                    f"{place}: {quote(name)} is under two answers. Keep it under one.", field=place
                )
            right[classes[name]] = code
    return tuple(right)


def _question(value: object, field: str) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str) or len(value) > limits.QUESTION_CHARACTERS:
        raise InvalidInput(
            f"{field} must be text of at most {limits.QUESTION_CHARACTERS:,} characters.",
            field=field,
        )
    return check_text(value, field)


def _names(value: object, field: str, least: int) -> tuple[str, ...]:
    items = _list(value, field, least, limits.CLASSES)
    names = tuple(as_id(item, f"{field}[{i}]") for i, item in enumerate(items))
    _refuse_repeats(names, field)
    return names


def _list(value: object, field: str, least: int, most: int) -> Sequence[object]:
    if not isinstance(value, list | tuple):
        raise InvalidInput(f"{field} must be a list, not {quote(value)}.", field=field)
    if not least <= len(value) <= most:
        raise InvalidInput(
            f"{field} must list from {least} to {most:,}, and it lists {len(value):,}.", field=field
        )
    return value


def _refuse_repeats(names: Sequence[str], field: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InvalidInput(f"{field} names {quote(name)} twice. Remove one.", field=field)
