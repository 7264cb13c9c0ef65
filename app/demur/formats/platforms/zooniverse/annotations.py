"""The answers in one Zooniverse classification, whatever kind of task gave each."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from demur.formats.answers.ticks import NO_TICKS, TICK_BOXES, as_one, listed, tick_word
from demur.formats.column import cell_text
from demur.formats.files.records import Record
from demur.formats.platforms.cells import object_at

_TYPED, DRAWN = "typed text", "drawings"


class Answer(NamedTuple):
    key: str
    wording: str
    kind: str | None
    """Typed text, drawings or tick boxes. None for a plain choice."""
    word: str | None
    """None for an empty list, which may be no tick or no drawing."""
    details: tuple[str, ...] = ()
    """A survey's further questions about each species."""


def answers_in(annotations: list[Record]) -> Iterator[Answer]:
    pending = list(annotations)
    for annotation in pending:
        value = annotation.get("value")
        if isinstance(value, list) and value and all(_is_annotation(item) for item in value):
            # A combo task holds further tasks.
            pending += value
        elif "task" in annotation:
            wording = " ".join(cell_text(annotation.get("task_label")).split())
            species = value if isinstance(value, list) else ()
            details = tuple(name for one in species for name in object_at(one, "answers"))
            yield Answer(cell_text(annotation["task"]), wording, *_word(annotation), details)


def of_all_passes(words: list[str]) -> str:
    """The answers to a question that a loop asks again and again, as ticks."""
    ticks = {tick for word in words for tick in listed(word) or [as_one(word)]}
    return tick_word(sorted(ticks - {NO_TICKS}))


def _is_annotation(item: Any) -> bool:
    return isinstance(item, dict) and "task" in item


def _word(annotation: Record) -> tuple[str | None, str | None]:
    value = annotation.get("value")
    if isinstance(value, dict):
        if "select_label" not in value:
            return DRAWN, ""
        # The newer front end has one drop-down to a task, and no list round it.
        value = [value]
    if not isinstance(value, list):
        # An export may not mark a text task, but only a text task lists its keys in this order.
        is_text = list(annotation) == ["task", "value", "task_label"]
        kind = annotation.get("taskType", "text" if is_text else None)
        return _TYPED if kind == "text" else None, cell_text(value)
    if not value:
        return None, None
    if not any(isinstance(item, dict | list) for item in value):
        return TICK_BOXES, tick_word(value)
    if all(isinstance(item, dict) and "select_label" in item for item in value):
        # Each drop-down narrows the one before it, and has no label if it was typed in or left.
        chosen = (cell_text(item.get("label", item.get("value"))) for item in value)
        return None, " > ".join(filter(None, chosen))
    # A survey's species, or the choices of a drop-down that was exported as stored.
    for name in ("choice", "label"):
        if all(isinstance(item, dict) and name in item and "x" not in item for item in value):
            return None, tick_word(item[name] for item in value)
    return DRAWN, ""
