"""Errors as RFC 9457 problem details."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field

from demur.api.fields import LIST, ONE, UnknownField
from demur.core import errors
from demur.core.errors import DemurError, quote

MEDIA_TYPE = "application/problem+json"
# The Retry-After of a 503. A judgement: most causes pass within seconds.
_RETRY_SECONDS = 2


class Malformed(errors.InvalidInput):
    """The request cannot even be parsed."""


_STATUSES: dict[type, int] = {
    Malformed: 400,
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.TooLarge: 413,
    errors.InvalidInput: 422,
    errors.TooManyRequests: 429,
    errors.Unavailable: 503,
    errors.StorageFull: 507,
}


class Problem(BaseModel):
    """What went wrong. Nothing from a refused request is stored."""

    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Entity"])
    status: int = Field(examples=[422])
    detail: str = Field(examples=['[3].answers.voiced: "ja" is not an answer. Use: yes, no, skip.'])
    field: str | None = Field(
        None, description="Where in the input, if it is one place.", examples=["[3].answers.voiced"]
    )


def problem(
    status: int, detail: str, field: str | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": status, "detail": detail}
    # Escaped to ASCII, since the input that is quoted may not be valid Unicode.
    content = json.dumps({**body, "field": field})
    return Response(
        content, status, {"X-Content-Type-Options": "nosniff", **(headers or {})}, MEDIA_TYPE
    )


def status_of(error: DemurError) -> int:
    return next((_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES), 500)


def of_error(error: DemurError) -> Response:
    headers = {}
    if isinstance(error, errors.Unauthenticated):
        headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, errors.Unavailable):
        headers["Retry-After"] = str(_RETRY_SECONDS)
    if isinstance(error, errors.TooManyRequests):
        headers["Retry-After"] = str(error.retry_after)
    return problem(status_of(error), str(error), error.field, headers)


def of_validation(error: RequestValidationError) -> Response:
    first = error.errors()[0]
    cause = first.get("ctx", {}).get("error")
    inner = [cause.field] if isinstance(cause, UnknownField) else []
    field = _field([*first["loc"][1:], *inner])
    return problem(422, f"{field or 'The body'}: {_validation_message(first)}", field or None)


def _field(path: Sequence[object]) -> str:
    """A place in the input, written as in `[3].answers`."""
    steps = (step for step in path if step not in (ONE, LIST))
    text = "".join(f"[{s}]" if isinstance(s, int) else f".{quote(s)[1:-1]}" for s in steps)
    return text.removeprefix(".")


def _validation_message(error: Mapping[str, Any]) -> str:
    context = error.get("ctx", {})
    match error["type"]:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "it is missing. Add it."
        case "too_long":
            return f"it has too many items. Send at most {context['max_length']:,} at a time."
        case "model_type" | "model_attributes_type":
            return f"it must be a JSON object, not {quote(error['input'])}."
    message = (
        str(error["msg"]).replace("Input should", "it must").replace("String should", "it must")
    )
    return f"{message}, not {quote(error['input'])}."
