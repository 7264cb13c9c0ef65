"""The pydantic types and the base model that the routes' requests share."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar, TypeVar

from fastapi import Path, Query
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    model_validator,
)
from starlette.convertors import PathConvertor, register_url_convertor

from demur.core import limits
from demur.core.errors import InvalidInput, listing, quote
from demur.core.ids import as_id, check_text

Item = TypeVar("Item")

# In characters, for the name of a project, a key or a link. A round number.
MAX_NAME_LENGTH = 200


class UnknownField(InvalidInput):
    """A field that the model lacks. It is refused, since it is most likely a misspelling."""


class RequestModel(BaseModel):
    """A request's body, or part of one."""

    model_config = ConfigDict(strict=True, extra="forbid")

    nullable: ClassVar[tuple[str, ...]] = ()
    """The fields that can be set to null. In any other, null is the same as leaving it out."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown(cls, value: Any) -> Any:
        known = cls.__pydantic_fields__
        if isinstance(value, dict) and not value.keys() <= known.keys():
            name = next(name for name in value if name not in known)
            raise UnknownField(
                f"there is no such field. Use: {listing(list(known), 20)}.", field=name
            )
        return value

    def given(self) -> dict[str, Any]:
        """The fields that the request set."""
        values = ((name, getattr(self, name)) for name in self.model_fields_set)
        return {name: value for name, value in values if value is not None or name in self.nullable}


def _as_id(value: object) -> str:
    return as_id(value, "it")


def _as_time(value: object) -> datetime:
    try:
        time = datetime.fromisoformat(value if isinstance(value, str) else "")
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InvalidInput(
            f"{quote(value)} is not a time. Write it as in 2026-03-01T12:30:00Z."
        ) from None


Id = Annotated[str, PlainValidator(_as_id, json_schema_input_type=str | float)]
Name = Annotated[
    str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(lambda v: check_text(v, "it"))
]
Time = Annotated[datetime, PlainValidator(_as_time, json_schema_input_type=datetime)]
Share = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]

TextId = Annotated[str, AfterValidator(_as_id)]
PathId = Annotated[TextId, Path(description="Percent-encoded. It may hold slashes.")]
TaskFilter = Annotated[TextId | None, Query(description="Only this task.")]
WorkerFilter = Annotated[TextId | None, Query(description="Only this worker.")]

ONE, LIST = "<one>", "<list>"

OneOrMany = Annotated[
    Annotated[Item, Tag(ONE)]
    | Annotated[list[Item], Field(max_length=limits.BATCH, fail_fast=True), Tag(LIST)],
    Discriminator(lambda body: LIST if isinstance(body, list) else ONE),
]


def is_row_number(text: str) -> bool:
    """Whether the text is a number that fits in the database's 64-bit integers."""
    return re.fullmatch("[0-9]{1,18}", text) is not None


def with_prefixes(body: Item | list[Item]) -> list[tuple[str, Item]]:
    """Each item, with the prefix that its fields have in an error."""
    if isinstance(body, list):
        return [(f"[{position}].", item) for position, item in enumerate(body)]
    return [("", body)]


def unchecked(documented_as: Any) -> PlainValidator:
    """Document a field's type, but leave its checking to the core, whose errors are clearer."""
    return PlainValidator(lambda value: value, json_schema_input_type=documented_as)


class _AnyId(PathConvertor):
    # Unlike `path`, never empty, and it may hold a line break.
    regex = "(?s:.+)"


register_url_convertor("id", _AnyId())
