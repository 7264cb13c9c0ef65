"""The client: a connection to a service, and the calls that are not about one project."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import httpx

from demur.client.batches import encode
from demur.client.connection import Connection
from demur.client.project import Project
from demur.client.shapes import Id
from demur.core.errors import Unauthenticated

DEFAULT_URL = "http://127.0.0.1:8000"


class Client:
    """A connection to a service. Threads may share one. Close it, or use it in a `with`.

    url: by default DEMUR_URL, or else http://127.0.0.1:8000. A bad one raises `InvalidInput`.
    key: by default DEMUR_KEY. Having neither raises `Unauthenticated`.
    timeout: the seconds to wait for a reply.
    retries: how many more times to try after a temporary failure, where that is safe.
    transport: an httpx transport, as for a private certificate authority.

    Any request may raise `Unauthenticated` for an unknown key, `Forbidden` for a key with the wrong
    role or project, and `Unavailable` once the retries run out. All are `DemurError`s.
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
        """Return the `Project` with this `id`. Nothing is sent, so a wrong id raises only later."""
        return Project(self._connection, id)

    def projects(self) -> Iterator[Project]:
        """Yield a `Project` for each one that the key may see, in order of id."""
        return (self.project(found["id"]) for found in self._connection.pages("/v1/projects", {}))

    def create_project(
        self,
        id: str,
        classes: Sequence[Id] | None = None,
        microtasks: Sequence[Mapping[str, Any]] | None = None,
        **settings: Any,
    ) -> Project:
        """Create a project and return it.

        id: up to 64 small letters, digits, `-` and `_`. One that is taken raises `Conflict`.
        classes: the labels that a task can get. Without them, each microtask gets its own label.
        microtasks: the questions, such as `{"id": "voiced", "yes": ["g", "gh"]}`. By default, the
            fewest yes/no questions that tell the classes apart.
        settings: any other field of a project, such as `method="bayes"`.

        Raises `InvalidInput` for a bad id, scheme or setting.
        """
        body = encode({"id": id, "classes": classes, "microtasks": microtasks, **settings})
        self._connection.request("POST", "/v1/projects", content=body, idempotent=False)
        return self.project(id)

    def plan(self, **question: Any) -> dict[str, Any]:
        """Return a plan, with the `responses` to buy for each task, their `accuracy` and `cost`.

        question: the fields of `POST /v1/plans`, as in `plan(classes=8, m=0.5, mu=0.8, target=0.9)`
            or `plan(project="stops", responses=7)`.

        Raises `InvalidInput` for a bad question, and `NotFound` for an unknown `project`.
        """
        return dict(self._connection.request("POST", "/v1/plans", content=encode(question)))

    def close(self) -> None:
        """Close the connections, which this client's projects use too."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
