"""Reading a scheme from its JSON form."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

from demur.core import limits
from demur.core.data.scheme import NO, NOT_APPLICABLE, Microtask, Scheme, When
from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import as_id, check_text, number_text

_MICROTASK_FIELDS = ("id", "question", "yes", "no", "options", "ordered")
_PART_FIELDS = ("id", "question", "options", "ordered", "multiple", "when")
# A label joins the options that are ticked with this, as a cell of a CSV file does.
TICK_SEPARATOR = "|"


def parse_scheme(spec: object) -> Scheme:
    """The scheme that `{"classes"?, "microtasks"?}` describes, if it separates every class."""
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
    listed = spec.get("microtasks")
    if listed is not None and spec.get("classes") in (None, [], ()):
        return _without_classes(listed)
    classes = _names(spec.get("classes"), "classes", least=2)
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


def _without_classes(listed: object) -> Scheme:
    scheme = Scheme((), ())
    for i, item in enumerate(_list(listed, "microtasks", 1, limits.COLUMNS)):
        columns = _columns(item, scheme, f"microtasks[{i}]")
        part = columns[0].box[0] if columns[0].box else columns[0].id
        # A box's column is named PART.OPTION, which another microtask could be too.
        taken = {*scheme.parts, *scheme.microtask_positions}
        _refuse_repeats([*taken, *{part, *(column.id for column in columns)}], "microtasks")
        scheme = Scheme((), scheme.microtasks + columns)
        if len(scheme.microtasks) > limits.COLUMNS or scheme.width > limits.CLASSES:
            raise InvalidInput(
                f"microtasks: a scheme holds {limits.COLUMNS} microtasks, with each tick box "
                f"counted as one, and {limits.CLASSES:,} options in all. Split the project.",
                field="microtasks",
            )
    return scheme


def _columns(spec: object, earlier: Scheme, field: str) -> tuple[Microtask, ...]:
    """A microtask of a scheme without classes, or a yes/no one for each of its tick boxes."""
    if isinstance(spec, Mapping) and (spec.get("yes") is not None or _is_by_class(spec)):
        raise InvalidInput(
            f'{field} names classes, but the scheme has none. Give a list of them in "classes".',
            field="classes",
        )
    spec = _fields(spec, _PART_FIELDS, field)
    id = as_id(spec.get("id"), f"{field}.id")
    ordered, multiple = _flag(spec, "ordered", field), _flag(spec, "multiple", field)
    if ordered and multiple:
        raise InvalidInput(f'{field} is both "ordered" and "multiple". Choose one.', field=field)
    yes_no = Microtask(
        id=id,
        options=("no", "yes"),
        right=(),
        yes_no=True,
        question=_question(spec.get("question"), f"{field}.question"),
        when=_when(spec.get("when"), earlier, f"{field}.when"),
    )
    if spec.get("options") is None:
        return (yes_no,)
    options = _names(spec["options"], f"{field}.options", least=1 if multiple else 2)
    if not multiple:
        return (replace(yes_no, options=options, yes_no=False, ordered=ordered),)
    if joined := [option for option in options if TICK_SEPARATOR in option]:
        raise InvalidInput(
            f'{field}.options: {quote(joined[0])} holds "{TICK_SEPARATOR}", which joins ticks in a '
            "label. Use another character.",
            field=f"{field}.options",
        )
    return tuple(replace(yes_no, id=f"{id}.{option}", box=(id, option)) for option in options)


def _is_by_class(spec: Mapping[str, object]) -> bool:
    return isinstance(spec.get("options"), Mapping)


def _when(value: object, earlier: Scheme, field: str) -> When:
    if value is None:
        return ()
    if not isinstance(value, Mapping):
        raise InvalidInput(f'{field} must be an object, such as {{"spam": "no"}}.', field=field)
    conditions = []
    for id, wanted in value.items():
        if (part := earlier.parts.get(id)) is None:
            raise InvalidInput(
                f"{field}: {quote(id)} is not an earlier microtask. List it before this one.",
                field=field,
            )
        options = set()
        for given in (wanted or [wanted]) if isinstance(wanted, list | tuple) else [wanted]:
            if part.multiple:
                option = given if isinstance(given, str) else number_text(given)
            else:
                code = earlier.microtasks[part.columns[0]].encode(given)
                option = None if code is None or code < 0 else part.options[code]
            if option not in part.options:
                raise InvalidInput(
                    f"{field}: {quote(given)} is not an option of {quote(id)}. "
                    f"Use: {listing(part.options)}.",
                    field=field,
                )
            options.add(option)
        conditions.append((id, tuple(option for option in part.options if option in options)))
    return tuple(sorted(conditions))


def _fields(spec: object, known: tuple[str, ...], field: str) -> Mapping[str, object]:
    if not isinstance(spec, Mapping):
        raise InvalidInput(f'{field} must be an object with an "id".', field=field)
    for name in spec:
        if name in _PART_FIELDS and name not in known:
            raise InvalidInput(
                f'{field}: {quote(name)} needs a scheme without classes. Leave "classes" out.',
                field=field,
            )
        if name not in known:
            raise InvalidInput(
                f"{field} has no field {quote(name)}. Use: {listing(known)}.", field=field
            )
    return spec


def _flag(spec: Mapping[str, object], name: str, field: str) -> bool:
    value, field = spec.get(name), f"{field}.{name}"
    if value is not None and not isinstance(value, bool):
        raise InvalidInput(f"{field} is {quote(value)}. Use true or false.", field=field)
    if value and spec.get("options") is None:
        raise InvalidInput(f'{field} needs "options". List them.', field=field)
    return bool(value)


def _microtask(spec: object, classes: Mapping[str, int], field: str) -> Microtask:
    spec = _fields(spec, _MICROTASK_FIELDS, field)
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
        ordered=_flag(spec, "ordered", field),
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
