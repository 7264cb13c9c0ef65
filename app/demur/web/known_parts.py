"""The form in which gold or a verdict is given for each microtask: `parts/known_parts.html`."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import quote as escape

import numpy as np

from demur.core.data.answers import Answer, encode_known
from demur.core.data.parts import ruled_out
from demur.core.data.scheme import Part, Scheme
from demur.core.errors import InvalidInput, quote
from demur.web.fields import Fields
from demur.web.shortcuts import keys_for

# An option's value starts with "=", so none can be taken for these.
NONE, UNKNOWN = "none", "unknown"

Chosen = dict[str, list[str]]
"""The values that are checked, by the name of their field."""


class Choice(NamedTuple):
    value: str
    text: str
    key: str | None


class Group(NamedTuple):
    """One microtask's controls."""

    part: Part
    name: str
    choices: list[Choice]
    when: Chosen


def groups_of(scheme: Scheme) -> list[Group]:
    return [
        Group(part, _name(id), _choices(part), chosen_for(dict(part.when)))
        for id, part in scheme.parts.items()
        if scheme.per_microtask
    ]


def chosen_for(answers: Mapping[str, Any]) -> Chosen:
    """What to check in order to show these answers."""
    listed = {id: [a] if isinstance(a, str) else a for id, a in answers.items() if a is not None}
    return {_name(id): list(map(_value, options)) or [NONE] for id, options in listed.items()}


def chosen_by(label: Mapping[str, Any] | None) -> Chosen:
    return chosen_for({id: part["label"] for id, part in (label or {}).get("parts", {}).items()})


def chosen_in(form: Fields) -> Chosen:
    return {name: form.values.getlist(name) for name in form.values if name.startswith("part-")}


def read_known(scheme: Scheme, form: Fields) -> dict[str, Answer]:
    """The answers that the form knows, less those behind a branch that they do not take."""
    chosen = {id: set(form.values.getlist(_name(id))) for id in scheme.parts}
    answers = {id: _answer(part, chosen[id]) for id, part in scheme.parts.items()}
    codes = np.max([encode_known(scheme, {id: a}, "The answers") for id, a in answers.items()], 0)
    [out] = ruled_out(scheme, codes[None])
    applying = [part for part in scheme.parts.values() if not out[part.columns[0]]]
    # An answer that was forgotten must not pass for "cannot tell".
    if missed := next((part for part in applying if not chosen[part.id]), None):
        raise InvalidInput(f"{quote(missed.question or missed.id)} has no answer yet. Choose one.")
    return {part.id: answers[part.id] for part in applying if answers[part.id] is not None}


def _answer(part: Part, values: set[str]) -> Answer:
    if values <= {UNKNOWN}:
        return None
    if part.multiple and values == {NONE}:
        return []
    options = [option for option in part.options if _value(option) in values]
    if len(options) < len(values) or (len(options) > 1 and not part.multiple):
        raise InvalidInput(
            f"The choices for {quote(part.question or part.id)} do not go together. Choose again."
        )
    return options if part.multiple else options[0]


def _choices(part: Part) -> list[Choice]:
    options = part.options[::-1] if part.yes_no else part.options
    pairs = [(_value(option), option) for option in options]
    pairs += [(NONE, "None of these")] * part.multiple
    keys = keys_for([text for _, text in pairs])
    return [Choice(*pair, keys[at] if keys else None) for at, pair in enumerate(pairs)]


def _name(id: str) -> str:
    return f"part-{escape(id, safe='')}"


def _value(option: str) -> str:
    return f"={escape(option, safe='')}"
