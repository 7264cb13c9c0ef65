"""A service, and the projects in it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self, cast

import httpx

from demur.client.batches import encode
from demur.client.connection import Connection
from demur.client.project import Project
from demur.client.shapes import Id
from demur.core.errors import Unauthenticated

DEFAULT_URL = "http://127.0.0.1:8000"


class Client:
    """`url` and `key` default to DEMUR_URL and DEMUR_KEY. Threads may share one client.

    A request that fails in passing is tried up to `retries` more times, where that is safe.
    """

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        timeout: float = 120,
        retries: int = 5,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        url = url or os.environ.get("DEMUR_URL") or DEFAULT_URL
        key = (key or os.environ.get("DEMUR_KEY", "")).strip()
        if not key:
            raise Unauthenticated("There is no key. Set DEMUR_KEY; `demur keys create` makes one.")
        self._connection = Connection(url, key, timeout, retries, transport)

    def project(self, id: str) -> Project:
        """A project that exists. Nothing is sent until it is used."""
        return Project(self._connection, id)

    def projects(self) -> Iterator[Project]:
        return (self.project(found["id"]) for found in self._connection.pages("/v1/projects", {}))

    def create_project(
        self,
        id: str,
        classes: Sequence[Id],
        microtasks: Sequence[Mapping[str, Any]] | None = None,
        **settings: Any,
    ) -> Project:
        """`settings` are the project's other fields, such as `method`."""
        body = encode({"id": id, "classes": classes, "microtasks": microtasks, **settings})
        self._connection.ask("POST", "/v1/projects", content=body, repeatable=False)
        return self.project(id)

    def plan(self, **question: Any) -> dict[str, Any]:
        """How many responses to buy. `question` has the fields of `POST /v1/plans`."""
        reply = self._connection.ask("POST", "/v1/plans", content=encode(question))
        return cast(dict[str, Any], reply)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
