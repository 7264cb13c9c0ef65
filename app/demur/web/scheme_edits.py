"""The Settings page's changes to a scheme. Each gives the fields that a PATCH would send."""

from typing import Any
from urllib.parse import unquote

from demur.core.data.scheme import Scheme
from demur.core.errors import InvalidInput
from demur.core.ids import as_id
from demur.web.fields import Fields
from demur.web.part_form import part_specs

Changes = dict[str, Any]


def edit(scheme: Scheme, form: Fields) -> Changes:
    edits = _WITHOUT_CLASSES if scheme.per_microtask else _WITH_CLASSES
    return edits[form.choice("do", "The change", list(edits)) or "add-question"](scheme, form)


def _rename(scheme: Scheme, form: Fields) -> Changes:
    return {"rename": {form.decoded("class", "The class"): _name(form, "new-name")}}


def _add_class(scheme: Scheme, form: Fields) -> Changes:
    """The class gives each microtask a chosen answer, an option of its own, or no answer."""
    spec, name = scheme.spec(), _name(form, "new-class")
    for i, microtask in enumerate(spec["microtasks"]):
        if isinstance(options := microtask.get("options"), list):
            microtask["options"] = {option: [option] for option in options}
        members = microtask.get("options") or microtask
        answer = unquote(form.raw(f"answer-{i}"))
        if answer == "own" and "options" in microtask:
            members.setdefault(name, []).append(name)
        elif answer[1:] in scheme.microtasks[i].options:
            members[answer[1:]].append(name)
    return spec | {"classes": [*scheme.classes, name]}


def _add_yes_no(scheme: Scheme, form: Fields) -> Changes:
    microtasks = scheme.spec()["microtasks"]
    if not (question := form.text("question", "The question")):
        raise InvalidInput("The question has no words yet. Write what workers are asked.")
    id = form.text("short", "The short name") or f"q{len(microtasks) + 1}"
    yes = [unquote(name) for name in form.values.getlist("yes")]
    return {"microtasks": [*microtasks, {"id": id, "question": question, "yes": yes}]}


def _add_option(scheme: Scheme, form: Fields) -> Changes:
    microtasks, id = scheme.spec()["microtasks"], form.decoded("microtask", "The question")
    options = next((m.get("options") for m in microtasks if m["id"] == id), None)
    if options is None:
        raise InvalidInput("Choose one of the questions that have options.")
    options.append(_name(form, "new-option"))
    return {"microtasks": microtasks}


def _add_parts(scheme: Scheme, form: Fields) -> Changes:
    added = part_specs(form, list(scheme.parts.values()))
    return {"microtasks": [*scheme.spec()["microtasks"], *added]}


def _name(form: Fields, field: str) -> str:
    return as_id(form.text(field, "The name"), "The name")


_WITH_CLASSES = {"rename": _rename, "add-class": _add_class, "add-question": _add_yes_no}
_WITHOUT_CLASSES = {"add-option": _add_option, "add-question": _add_parts}
