"""What Demur gives Label Studio: a labelling config for a scheme, and labels as predictions."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from demur.core.data.scheme import NOT_APPLICABLE, SKIP, YES, Part, Scheme, When
from demur.core.data.scheme_spec import TICK_SEPARATOR
from demur.core.errors import Conflict, InvalidInput, listing, quote
from demur.formats.answers.vocabulary import SKIP_PHRASES, AnswerLookup
from demur.formats.options import ReadOptions

Show = Literal["text", "image", "audio", "video", "html"]

_TAGS = {"text": "Text", "image": "Image", "audio": "Audio", "video": "Video", "html": "HyperText"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CANNOT_TELL = "Can't tell"
# The word that readers of files take for no ticks.
_NONE = "[]"


def labelling_config(scheme: Scheme, show: Show, data_key: str, with_class: bool) -> str:
    """The XML that shows a task's `data_key` and asks each microtask, in words that Demur reads."""
    view, item = Element("View"), _item_name(scheme)
    SubElement(view, _TAGS[show], name=item, value=f"${data_key}")
    for part in scheme.parts.values():
        _ask(view, scheme, part)
    if with_class:
        SubElement(view, "Header", value="Class")
        _choices(view, scheme, _class_name(scheme), scheme.classes)
    indent(view)
    return tostring(view, encoding="unicode") + "\n"


def _ask(view: Element, scheme: Scheme, part: Part) -> None:
    conditions = [_visible_when(scheme, *one) for one in _conditions(scheme, part)]
    # A tag takes one condition, so several are nested.
    for condition in conditions:
        view = SubElement(view, "View", condition)
    SubElement(view, "Header", value=_shown(_question(scheme, part)))
    choices = _choices(view, scheme, part.id, part.options[::-1] if part.yes_no else part.options)
    # Label Studio leaves a hidden answer out only if the control itself has the condition.
    choices.attrib |= {"required": "true"} | (conditions[-1] if conditions else {})
    if part.multiple:
        # With nothing ticked, Label Studio sends nothing, just as for a question not asked.
        choices.set("choice", "multiple")
        SubElement(choices, "Choice", value=_unused("None of these", part.options), alias=_NONE)
    text = _CANNOT_TELL if _CANNOT_TELL not in part.options else _unused("Skip", part.options)
    SubElement(choices, "Choice", value=text, alias=_skip_word(scheme, part))


def _conditions(scheme: Scheme, part: Part) -> When:
    """The part's own come last. A hidden control stays chosen, so those behind it count too."""
    found, wanted = [*part.when], {id for id, _ in part.when}
    for earlier in reversed(scheme.parts.values()):
        if earlier.id in wanted:
            found[:0] = earlier.when
            wanted |= {id for id, _ in earlier.when}
    return tuple(dict.fromkeys(reversed(found)))[::-1]


def _visible_when(scheme: Scheme, id: str, options: tuple[str, ...]) -> dict[str, str]:
    values = ",".join(_option_text(scheme, id, option) for option in options)
    return {"visibleWhen": "choice-selected", "whenTagName": id, "whenChoiceValue": values}


@dataclass(frozen=True)
class Predictor:
    """Turns a label into the answers that a worker who saw it would give."""

    scheme: Scheme
    to_name: str
    names: dict[str, str]
    """The config's name for each microtask that it calls otherwise."""
    words: dict[str, str]
    """The same for answers."""
    class_name: str | None

    @classmethod
    def of(
        cls, scheme: Scheme, options: ReadOptions, to_name: str | None, with_class: bool
    ) -> Predictor:
        """For a config that Demur did not write, pass the options that read its exports."""
        parts = scheme.parts.values()
        answers = dict.fromkeys(option for part in parts for option in part.options)
        answers |= dict.fromkeys(_NONE for part in parts if part.multiple)
        return cls(
            scheme,
            to_name or _item_name(scheme),
            _backwards(options.microtask, list(scheme.parts), "microtask"),
            _backwards(options.answer, list(answers), "answer"),
            _class_name(scheme) if with_class else None,
        )

    def result(self, label: Mapping[str, Any]) -> list[dict[str, Any]]:
        """`label` is a row of a table of labels."""
        chosen = [
            (self.names.get(id, id), [self.words.get(option, option) for option in options])
            for id, options in self._answers(label)
        ]
        if self.class_name:
            chosen.append((self.class_name, [label["label"]]))
        return [
            {"from_name": name, "to_name": self.to_name, "type": "choices", "value": {"choices": c}}
            for name, c in chosen
        ]

    def _answers(self, label: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
        scheme = self.scheme
        if not scheme.per_microtask:
            position = scheme.class_positions[label["label"]]
            for microtask in scheme.microtasks:
                if (code := microtask.right[position]) != NOT_APPLICABLE:
                    yield microtask.id, [microtask.options[code]]
            return
        for id, part in scheme.parts.items():
            if (text := label[f"label.{id}"]) is None:
                continue
            if part.multiple:
                yield id, text.split(TICK_SEPARATOR) if text else [_NONE]
            else:
                yield id, [text]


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


def _choices(view: Element, scheme: Scheme, name: str, options: tuple[str, ...]) -> Element:
    # Label Studio cuts a name short at an @.
    if unfit := next(filter(_NOT_XML.search, (name, *options)), name if "@" in name else None):
        raise Conflict(
            f"A Label Studio config cannot hold {quote(unfit)}. Rename it in the scheme."
        )
    choices = SubElement(
        view,
        "Choices",
        name=name,
        toName=_item_name(scheme),
        choice="single-radio",
        showInline="true",
    )
    for option in options:
        choice = SubElement(choices, "Choice", value=_option_text(scheme, name, option))
        if choice.get("value") != option:
            choice.set("alias", option)
    return choices


def _option_text(scheme: Scheme, id: str, option: str) -> str:
    """A condition is split at its commas, so an option that one names shows a wide comma."""
    conditions = (condition for part in scheme.parts.values() for condition in part.when)
    is_named = "," in option and any(id == on and option in wanted for on, wanted in conditions)
    return _shown(option).replace(",", "\uff0c") if is_named else _shown(option)


def _shown(text: str) -> str:
    """Label Studio replaces `$5` with task data. An invisible joiner after the `$` stops it."""
    return _NOT_XML.sub(" ", text).replace("$", "$\u2060")


def _question(scheme: Scheme, part: Part) -> str:
    if part.question or not part.yes_no or scheme.per_microtask:
        return part.question or part.id
    right = scheme.microtasks[part.columns[0]].right
    yes = [name for name, code in zip(scheme.classes, right, strict=True) if code == YES]
    return f"Is it {yes[0]}?" if len(yes) == 1 else f"Is it one of: {', '.join(yes)}?"


def _skip_word(scheme: Scheme, part: Part) -> str:
    """`skip`, unless that is an answer here."""
    microtask = replace(scheme.microtasks[part.columns[0]], options=part.options)
    lookup = AnswerLookup(scheme, microtask, ReadOptions(), "not-asked")
    words = ("skip", "can't tell", *sorted(SKIP_PHRASES))
    return next((word for word in words if lookup.code(word) == SKIP), "(skip)")


def _item_name(scheme: Scheme) -> str:
    return _unused("item", scheme.parts)


def _class_name(scheme: Scheme) -> str:
    if scheme.per_microtask:
        raise InvalidInput(
            "with_class needs a scheme with classes, and this one has none. Leave it out.",
            field="with_class",
        )
    return _unused("demur_class", scheme.parts)


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
