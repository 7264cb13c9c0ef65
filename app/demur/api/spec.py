"""What the OpenAPI document says beyond what FastAPI finds in the routes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from starlette.routing import BaseRoute

from demur.api.problems import MEDIA_TYPE, Problem
from demur.api.routing import Route

DESCRIPTION = """\
Turns crowd answers into labels when workers are allowed to skip.

Create a project, send it responses, and read its labels. Every `/v1` route takes
`Authorization: Bearer KEY`. An error is an RFC 9457 problem that names the field and what to do.
"""

_PROBLEM = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
_ERRORS = {
    "4XX": {"description": "Refused, and nothing was stored", "content": _PROBLEM},
    "429": {"description": "Past the key's rate limit: see `Retry-After`", "content": _PROBLEM},
    "503": {"description": "Try again after `Retry-After` seconds", "content": _PROBLEM},
    "507": {"description": "The database's disk is full", "content": _PROBLEM},
}


def complete(spec: dict[str, Any], routes: Iterable[BaseRoute]) -> dict[str, Any]:
    """Add each route's roles, and replace FastAPI's validation errors with problem details."""
    schemas = spec["components"]["schemas"]
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    schemas["Problem"] = Problem.model_json_schema()
    spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}

    roles = {route.name: route.roles for route in routes if isinstance(route, Route)}
    for operation in (found for path in spec["paths"].values() for found in path.values()):
        operation["responses"].pop("422", None)
        operation["responses"] |= _ERRORS
        if needed := roles.get(operation["operationId"]):
            operation["security"] = [{"key": []}]
            note = f"Roles: {', '.join(f'`{role}`' for role in needed)}."
            operation["description"] = f"{operation.get('description', '')}\n\n{note}".strip()
    return spec
