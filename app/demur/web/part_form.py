"""Reading the editor of questions that each get a label: `parts/part_editor.html`."""

from typing import Any
from urllib.parse import unquote

from demur.core import limits
from demur.core.data.scheme import Part
from demur.core.errors import InvalidInput
from demur.web.fields import Fields

_TYPES = ("yes-no", "one", "ordered", "multiple")


def typed_parts(form: Fields) -> list[dict[str, Any]]:
    """The questions as they were typed. Each field's name ends in its question's number."""
    # One past the limit, so that the scheme is refused and not cut short.
    numbers = [name[5:] for name in form.values if name.startswith("asks-")][: limits.COLUMNS + 1]
    return [
        {name: form.raw(f"{name}-{n}") for name in ("asks", "short", "type", "options", "after")}
        | {"number": n, "when": [unquote(option) for option in form.values.getlist(f"when-{n}")]}
        for n in numbers
    ]


def part_specs(form: Fields, earlier: list[Part]) -> list[dict[str, Any]]:
    """The microtasks that follow those that a project has, which are numbered from 1."""
    ids, specs = {str(number): part.id for number, part in enumerate(earlier, 1)}, []
    for position, typed in enumerate(typed_parts(form), len(earlier) + 1):
        n, place = typed["number"], f"Question {position}"
        question, id = form.text(f"asks-{n}", place), form.text(f"short-{n}", place)
        kind = form.choice(f"type-{n}", f"{place}’s answer", _TYPES) or "yes-no"
        options = None if kind == "yes-no" else form.lines(f"options-{n}", place)
        if not (question or id or options):
            continue
        if not (question or id):
            raise InvalidInput(f"{place} has no words yet. Write what workers are asked.")
        if options is not None and len(options) < (1 if kind == "multiple" else 2):
            raise InvalidInput(f"{place} needs more options. List them, one on each line.")
        spec: dict[str, Any] = {"id": id or f"q{position}", "question": question or None}
        spec["options"] = options
        spec |= {"ordered": kind == "ordered", "multiple": kind == "multiple"}
        if after := typed["after"]:
            if after not in ids:
                raise InvalidInput(f"{place} follows a question that is empty. Write that first.")
            if not typed["when"]:
                raise InvalidInput(f"{place} is never asked. Tick the answers that lead to it.")
            spec["when"] = {ids[after]: typed["when"]}
        ids[n] = spec["id"]
        specs.append(spec)
    if not specs:
        raise InvalidInput("Write a question, and choose how it is answered.")
    return specs
