"""The Import page's fields as reading options and back, and the buttons that fill them in.

The fields alone say how a file is stored. A button or a column's role only changes them.
"""

import json
import shlex
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from demur.api.read_parameters import READ_OPTIONS, QueryParser, read_options
from demur.core.errors import InvalidInput, quote
from demur.formats.messages import Message, Option, as_flags
from demur.formats.options import ReadOptions
from demur.formats.readings import Offer
from demur.formats.readings.offers import options_of
from demur.web.fields import Fields

_PARSER = QueryParser(READ_OPTIONS)
# The options that have a field of their own. The rest are written in `flags`.
_TEXTS = ("task", "worker", "header", "separator", "votes", "sheet", "encoding", "empty")
_WORDS = ("skip", "not_asked")
SWITCHES = {
    "worker_from_file": "Take the worker from each file’s name",
    "worker_from_folder": "Take the worker from each folder in the zip",
    "per_microtask": "Give each question a label of its own",
    "ordered": "Treat the answers as grades",
    "trim_task": "Cut each task’s path down to its file name",
    "keep_rejected": "Count rejected responses too",
}
_WORDING = SWITCHES | {
    "skip": "Count “{}” as a skip",
    "not_asked": "Count “{}” as not asked",
    "answer": "Read “{before}” as “{after}”",
    "microtask": "Read “{before}” as “{after}”",
    "task": "Take “{}” as the task",
    "worker": "Take “{}” as the worker",
    "workflow": "Read workflow {}",
    "workflow_version": "Read version {}",
    "encoding": "Read the text as {}",
    "answer==no": "Read an empty cell as no",
    "empty=skip": "Count an empty cell as a skip",
    "empty=not-asked": "Count an empty cell as not asked",
    "format=table": "Read each column as a question",
}
# What messages write where the user must fill in a value.
_PLACEHOLDERS = ("FIRST..LAST", "NAME", "NAME=ID")


class Choice(NamedTuple):
    text: str
    fields: str
    """As `fields_json` gives them."""
    flags: tuple[str, ...] = ()
    is_guess: bool = False


def options_in_form(form: Fields) -> ReadOptions:
    pairs = [(name, form.raw(name).strip()) for name in (*_TEXTS, *SWITCHES)]
    pairs += [(name, word.strip()) for name in _WORDS for word in form.raw(name).split(",")]
    given = [pair for pair in pairs if pair[1]]
    return read_options(_PARSER.parse([*given, *_flags(form.raw("flags"))]))


def fields_json(options: ReadOptions) -> str:
    """The fields that `options_in_form` reads as these options. Empty ones are left out."""
    fields: dict[str, list[str]] = {}
    for name, value in options_of(options):
        if not isinstance(value, str):
            fields[name] = ["true"]
        elif _fits_field(name, value):
            fields.setdefault(name, []).append(value)
        else:
            # A field of one line would drop a line break, where a space still finds the word.
            value = value.replace("\r", " ").replace("\n", " ")
            flag = as_flags([Option(name)]) + ("=" if value.startswith("--") else " ")
            fields.setdefault("flags", []).append(flag + shlex.quote(value))
    return json.dumps({n: (" " if n == "flags" else ", ").join(v) for n, v in fields.items()})


def offered(offer: Offer) -> Choice:
    fields = fields_json(_with(ReadOptions(), offer.options))
    flags = tuple(as_flags([option]) for option in offer.options)
    return Choice(offer.summary, fields, flags, offer.is_guess)


def suggested(text: str, options: ReadOptions) -> Iterator[Choice]:
    """A button for each run of options, with their values, that the message suggests."""
    parts = text.parts if isinstance(text, Message) else ()
    for _, some in groupby(parts, lambda part: isinstance(part, Option)):
        run = [part for part in some if isinstance(part, Option)]
        if run and all(map(_is_complete, run)):
            with suppress(InvalidInput):
                if (changed := _with(options, run)) != options:
                    yield Choice(", ".join(map(_worded, run)), fields_json(changed))


def _fits_field(name: str, value: str) -> bool:
    is_plain = value.isprintable() and value == value.strip() != ""
    return is_plain and (name in _TEXTS or (name in _WORDS and "," not in value))


def _is_complete(option: Option) -> bool:
    value = option.value
    return value is True or not (value is None or value in _PLACEHOLDERS or value.endswith("…"))


def _with(options: ReadOptions, more: Iterable[Option]) -> ReadOptions:
    for name, value in more:
        old = getattr(options, name)
        change: dict[str, Any] = {
            name: tuple(dict.fromkeys((*old, value))) if isinstance(old, tuple) else value
        }
        change |= {"worker": None} if name.startswith("worker_from") else {}
        options = replace(options, **change)
    return options


def _worded(option: Option) -> str:
    name, value = option
    before, _, after = str(value).rpartition("=")
    wording = _WORDING.get(f"{name}={value}") or _WORDING.get(name)
    if wording is None or ("{before}" in wording and not before):
        return f"Use {as_flags([option])}"
    return wording.format(value, before=before, after=after)


def _flags(text: str) -> Iterator[tuple[str, str]]:
    """Parse command-line flags. The page takes those, since the readers' errors suggest them."""
    try:
        words = shlex.split(text)
    except ValueError:
        raise InvalidInput("The options have a quote that is not closed.") from None
    while words:
        name, equals, value = words.pop(0).partition("=")
        if not name.startswith("--"):
            raise InvalidInput(f"{quote(name)} is not an option. Write one as in --skip unsure.")
        if not equals and words and not words[0].startswith("--"):
            value = words.pop(0)
        yield name, value
