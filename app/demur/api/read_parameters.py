"""The options that say how to read a file, as query parameters."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import check_text
from demur.formats.messages import as_parameters, message_of
from demur.formats.options import ReadOptions

Schema = Mapping[str, Any]

_DESCRIBED = TypeAdapter(list[ReadOptions], config=ConfigDict(use_attribute_docstrings=True))
READ_OPTIONS: dict[str, Schema] = _DESCRIBED.json_schema()["$defs"]["ReadOptions"]["properties"]
"""The JSON Schema of each option."""

_BOOLEAN = TypeAdapter(bool)


class QueryParser:
    """Parses and documents a query. It refuses unknown names, as a typo would misread the file."""

    def __init__(self, schemas: Mapping[str, Schema]) -> None:
        self._schemas = schemas

    def documented(self) -> list[dict[str, Any]]:
        return [
            {"name": name, "in": "query", "description": schema["description"], "schema": schema}
            for name, schema in self._schemas.items()
        ]

    def parse(self, pairs: Iterable[tuple[str, str]]) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for spelling, text in pairs:
            # The dashboard takes the command line's flags, so those spellings work too.
            name = spelling.removeprefix("--").replace("-", "_")
            if name not in self._schemas:
                known = listing(list(self._schemas), 30)
                raise InvalidInput(
                    f"There is no parameter {quote(spelling)}. Use: {known}.", field=spelling
                )
            kind, text = self._schemas[name].get("type"), check_text(text, name)
            if kind == "array":
                given[name] = (*given.get(name, ()), text)
                continue
            value = _as_boolean(name, text) if kind == "boolean" else text
            # An offered reading repeats the options that were given, and may be pasted after them.
            if given.get(name, value) != value:
                raise InvalidInput(f"{name} is given twice. Give it once.", field=name)
            if value != "":
                given[name] = value
        return given


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions(**{f.name: given[f.name] for f in fields(ReadOptions) if f.name in given})


@contextmanager
def errors_in_query_terms() -> Iterator[None]:
    """Make an error that suggests a flag, such as `--skip x`, suggest `?skip=x` instead."""
    try:
        yield
    except InvalidInput as error:
        error.args = (as_parameters(message_of(error)),)
        raise


def _as_boolean(name: str, text: str) -> bool:
    try:
        # `?dry_run` alone is a flag that is set.
        return _BOOLEAN.validate_python(text or "true")
    except ValidationError:
        raise InvalidInput(
            f"{name} cannot be {quote(text)}. Use true or false.", field=name
        ) from None
