"""What Demur gives Label Studio: a labelling config for a scheme, and labels as predictions."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from demur.core.data.scheme import NOT_APPLICABLE, SKIP, YES, Microtask, Scheme
from demur.core.errors import Conflict, InvalidInput, listing, quote
from demur.formats.answers.vocabulary import SKIP_PHRASES, AnswerLookup
from demur.formats.options import ReadOptions

Show = Literal["text", "image", "audio", "video", "html"]

_TAGS = {"text": "Text", "image": "Image", "audio": "Audio", "video": "Video", "html": "HyperText"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CANNOT_TELL = "Can't tell"


def labelling_config(scheme: Scheme, show: Show, data_key: str, with_class: bool) -> str:
    """The XML that shows a task's `data_key` and asks each microtask, in words that Demur reads."""
    view, item = Element("View"), _item_name(scheme)
    SubElement(view, _TAGS[show], name=item, value=f"${data_key}")
    for microtask in scheme.microtasks:
        SubElement(view, "Header", value=_shown(_question(scheme, microtask)))
        options = microtask.options[::-1] if microtask.yes_no else microtask.options
        choices = _choices(view, microtask.id, item, options)
        choices.set("required", "true")
        text = _CANNOT_TELL if _CANNOT_TELL not in options else _unused("Skip", options)
        SubElement(choices, "Choice", value=text, alias=_skip_word(scheme, microtask))
    if with_class:
        SubElement(view, "Header", value="Class")
        _choices(view, _class_name(scheme), item, scheme.classes)
    indent(view)
    return tostring(view, encoding="unicode") + "\n"


class _Control(NamedTuple):
    name: str
    words: list[str | None]
    """Each class's answer, or None where the question does not apply."""


@dataclass(frozen=True)
class Predictor:
    """Turns a class into the answers that a worker who saw it would give."""

    scheme: Scheme
    to_name: str
    controls: list[_Control]

    @classmethod
    def of(
        cls, scheme: Scheme, options: ReadOptions, to_name: str | None, with_class: bool
    ) -> Predictor:
        """For a config that Demur did not write, pass the options that read its exports."""
        controls = list(_controls(scheme, options))
        if with_class:
            controls.append(_Control(_class_name(scheme), list(scheme.classes)))
        return cls(scheme, to_name or _item_name(scheme), controls)

    def result(self, label: str) -> list[dict[str, Any]]:
        position = self.scheme.class_positions[label]
        return [
            {
                "from_name": name,
                "to_name": self.to_name,
                "type": "choices",
                "value": {"choices": [word]},
            }
            for name, words in self.controls
            if (word := words[position]) is not None
        ]


def _controls(scheme: Scheme, options: ReadOptions) -> Iterator[_Control]:
    names = _backwards(options.microtask, [m.id for m in scheme.microtasks], "microtask")
    answers = dict.fromkeys(option for m in scheme.microtasks for option in m.options)
    words = _backwards(options.answer, list(answers), "answer")
    for microtask in scheme.microtasks:
        theirs = [words.get(option, option) for option in microtask.options]
        right = [None if code == NOT_APPLICABLE else theirs[code] for code in microtask.right]
        yield _Control(names.get(microtask.id, microtask.id), right)


def _backwards(pairs: tuple[str, ...], ours: list[str], field: str) -> dict[str, str]:
    found = {}
    for pair in pairs:
        theirs, _, own = pair.rpartition("=")
        if not theirs or own not in ours:
            raise InvalidInput(
                f"{field}: write {quote(pair)} as THEIRS=OURS, with one of: {listing(ours)}.",
                field=field,
            )
        found[own] = theirs
    return found


def _choices(view: Element, name: str, item: str, options: tuple[str, ...]) -> Element:
    # Label Studio cuts a name short at an @.
    if unfit := next(filter(_NOT_XML.search, (name, *options)), name if "@" in name else None):
        raise Conflict(
            f"A Label Studio config cannot hold {quote(unfit)}. Rename it in the scheme."
        )
    choices = SubElement(
        view, "Choices", name=name, toName=item, choice="single-radio", showInline="true"
    )
    for option in options:
        choice = SubElement(choices, "Choice", value=_shown(option))
        if _shown(option) != option:
            choice.set("alias", option)
    return choices


def _shown(text: str) -> str:
    """Label Studio replaces `$5` with task data. An invisible joiner after the `$` stops it."""
    return _NOT_XML.sub(" ", text).replace("$", "$\u2060")


def _question(scheme: Scheme, microtask: Microtask) -> str:
    if microtask.question or not microtask.yes_no:
        return microtask.question or microtask.id
    yes = [name for name, code in zip(scheme.classes, microtask.right, strict=True) if code == YES]
    return f"Is it {yes[0]}?" if len(yes) == 1 else f"Is it one of: {', '.join(yes)}?"


def _skip_word(scheme: Scheme, microtask: Microtask) -> str:
    """`skip`, unless that is an answer here."""
    lookup = AnswerLookup(scheme, microtask, ReadOptions(), "not-asked")
    words = ("skip", "can't tell", *sorted(SKIP_PHRASES))
    return next((word for word in words if lookup.code(word) == SKIP), "(skip)")


def _item_name(scheme: Scheme) -> str:
    return _unused("item", scheme.microtask_positions)


def _class_name(scheme: Scheme) -> str:
    return _unused("demur_class", scheme.microtask_positions)


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
