"""What programs may rely on, and how to tell that it has been broken."""

import inspect
import operator
from importlib import import_module

import typer.main

from demur.cli.main import COMMANDS, build

PUBLIC_MODULES = ("demur", "demur.client")

_LOOSER = dict.fromkeys(("maximum", "exclusiveMaximum", "maxLength", "maxItems"), operator.ge)
_LOOSER |= dict.fromkeys(("minimum", "exclusiveMinimum", "minLength", "minItems"), operator.le)
_LOOSER["pattern"] = operator.eq


def python_names():
    """Each public name and command, with the parameters that it takes."""
    names = dict(_commands("$ demur", typer.main.get_command(build(list(COMMANDS)))))
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            names |= _members(f"{module.__name__}.{name}", getattr(module, name))
    return names


def _members(path, value):
    found = {path: _parameters(value)}
    if inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("demur")]
        declared = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
        for name in sorted(name for name in declared if not name.startswith("_")):
            found[f"{path}.{name}"] = _parameters(getattr(value, name, None))
    return found


def _parameters(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {
        each.name: {
            "position": position if each.kind <= each.POSITIONAL_OR_KEYWORD else None,
            "required": each.default is each.empty and "VAR" not in each.kind.name,
        }
        for position, each in enumerate(parameters)
        if not each.name.startswith("_")
    }


def _commands(path, command):
    flags = {flag: each for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    yield (
        path,
        {flag: {"position": None, "required": each.required} for flag, each in flags.items()},
    )
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{path} {name}", inner)


def python_breaks(old, new):
    for path, before in old.items():
        if path not in new:
            yield f"{path} is gone"
            continue
        for name, was in before.items():
            if name not in new[path]:
                yield f"{path} no longer takes {name}"
            elif was["position"] not in (None, new[path][name]["position"]):
                yield f"{path} takes {name} in another place"
        for name, now in new[path].items():
            if now["required"] and not before.get(name, {}).get("required"):
                yield f"{path} now requires {name}"


def api_breaks(old, new):
    (sent, replied), (sent_now, replied_now) = _places(old), _places(new)
    for place in (sent.keys() - sent_now.keys()) | (replied.keys() - replied_now.keys()):
        yield f"{' '.join(place)} is gone"
    for place, now in sent_now.items():
        was = sent.get(place, {"required": False})
        if now["required"] and not was["required"] and place[:-1] in sent:
            yield f"{' '.join(place)} is now required"
        if place in sent and not _takes_all(now, was):
            yield f"{' '.join(place)} takes less than it did"
    for place in replied.keys() & replied_now.keys():
        was, now = replied[place], replied_now[place]
        # A list is the answer to tick boxes, which only a project without classes can have.
        allowed = {"array"} if place[-2:] == ("answers", "[]") else set()
        if now["types"] - was["types"] - allowed or was["required"] > now["required"]:
            yield f"{' '.join(place)} may now be missing, or of another type"


def _takes_all(now, was):
    bounds = (
        name in was and looser(now[name], was[name])
        for name, looser in _LOOSER.items()
        if name in now
    )
    choices = not now["enum"] or set() < was["enum"] <= now["enum"]
    return was["types"] <= now["types"] and choices and all(bounds)


def _places(spec):
    """What is said of each place in every request, and in every reply."""
    sent, replied = {}, {}
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            route = (f"{method.upper()} {path}",)
            _note(sent, spec, route, {}, False)
            for each in operation.get("parameters", []):
                _note(
                    sent,
                    spec,
                    (*route, f"{each['in']} {each['name']}"),
                    each["schema"],
                    each.get("required", False),
                )
            body = operation.get("requestBody", {})
            for kind, content in body.get("content", {}).items():
                _note(
                    sent,
                    spec,
                    (*route, kind),
                    content.get("schema", {}),
                    body.get("required", False),
                )
            for status, reply in operation["responses"].items():
                _note(replied, spec, (*route, status), {}, False)
                for kind, content in reply.get("content", {}).items():
                    _note(replied, spec, (*route, status, kind), content.get("schema", {}), False)
    return sent, replied


def _note(places, spec, place, schema, required):
    if "$ref" in schema:
        schema = spec["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    known = places.setdefault(place, {"types": set(), "enum": set(), "required": required})
    known["types"] |= {schema["type"]} if "type" in schema else set()
    known["enum"] |= set(schema.get("enum", []))
    known |= {name: schema[name] for name in _LOOSER if name in schema}
    for choice in (*schema.get("anyOf", []), *schema.get("oneOf", [])):
        _note(places, spec, place, choice, required)
    for name, inner in schema.get("properties", {}).items():
        _note(places, spec, (*place, name), inner, name in schema.get("required", []))
    for name in ("items", "additionalProperties"):
        if isinstance(schema.get(name), dict):
            _note(places, spec, (*place, "[]"), schema[name], False)
