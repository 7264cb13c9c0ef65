"""One project of a service."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from typing import Any, Literal, cast
from urllib.parse import quote as escape

import httpx

from demur.client import files
from demur.client.batches import encode, send_all
from demur.client.connection import Connection
from demur.client.files import File, Progress
from demur.client.shapes import (
    Assignment,
    Counts,
    Id,
    ImportReport,
    Label,
    NewResponse,
    NewTask,
    Response,
    Status,
    Task,
    Worker,
)
from demur.core.errors import DemurError, InvalidInput, NotFound, quote
from demur.formats.output.writing import format_of

Export = Literal["labels", "responses", "workers", "predictions", "config"]

_LABEL_STUDIO = ("predictions", "config")
_IMPORT_TIMEOUT = httpx.Timeout(3_600, connect=10)


class Project:
    """From `Client.project`. Its lists are fetched a page at a time, as they are read."""

    def __init__(self, connection: Connection, id: str) -> None:
        self.id, self._connection = id, connection
        # A dot is escaped too, or `..` would be taken for a step up the path.
        self._path = "/v1/projects/" + escape(id, safe="", errors="replace").replace(".", "%2E")

    def __repr__(self) -> str:
        return f"Project({self.id!r})"

    def read(self) -> dict[str, Any]:
        """The scheme, the settings, and the counts of tasks and responses."""
        return self._object("GET", "")

    def change(self, **fields: Any) -> dict[str, Any]:
        return self._object("PATCH", "", content=encode(fields))

    def delete(self) -> None:
        self._connection.ask("DELETE", self._path, repeatable=False)

    def add_tasks(self, tasks: Iterable[NewTask], batch_size: int = 2_000) -> Counts:
        """Add or update any number of tasks. Each batch is all or nothing."""
        return send_all(self._connection, f"{self._path}/tasks", tasks, batch_size)

    def send(self, responses: Iterable[NewResponse], batch_size: int = 2_000) -> Counts:
        """Store any number of responses. Each batch is all or nothing, and never counts twice."""
        return send_all(self._connection, f"{self._path}/responses", responses, batch_size)

    def assign(self, worker: Id | None = None) -> Assignment | None:
        """The worker's next task, or None if none needs them now. A tied key names no worker."""
        body = encode({"worker": worker})
        reply = self._connection.ask("POST", f"{self._path}/assignments", content=body)
        return cast(Assignment | None, reply)

    def tasks(self, *, gold: bool | None = None) -> Iterator[Task]:
        return self._list("tasks", gold=gold)

    def responses(self, *, task: Id | None = None, worker: Id | None = None) -> Iterator[Response]:
        return self._list("responses", task=task, worker=worker)

    def workers(self) -> Iterator[Worker]:
        return self._list("workers")

    def labels(
        self,
        *,
        status: Status | None = None,
        label: Id | None = None,
        min_confidence: float | None = None,
        max_confidence: float | None = None,
    ) -> Iterator[Label]:
        bounds = {"min_confidence": min_confidence, "max_confidence": max_confidence}
        return self._list("labels", status=status, label=label, **bounds)

    def label(self, task: Id) -> Label:
        """The task's label, counting every response received so far."""
        for found in self._list("labels", task=task):
            return cast(Label, found)
        raise NotFound(f"The project has no task {quote(task)}.", field="task")

    def crowd(self) -> dict[str, Any]:
        return self._object("GET", "/crowd")

    def run(self, **settings: Any) -> dict[str, Any]:
        """Start a run, and wait for its end."""
        started = self._object("POST", "/runs", content=encode(settings), repeatable=False)
        return self._ended("runs", started, DemurError)

    def import_file(
        self,
        file: File,
        *,
        name: str | None = None,
        dry_run: bool = False,
        progress: Progress | None = None,
        **options: Any,
    ) -> ImportReport:
        """Import a table or an export, and wait for the report. `options` say how to read it."""
        with files.reading(file) as opened:
            body = files.Body(opened, progress)
            headers = {"Content-Type": "application/octet-stream", "Content-Length": str(body.size)}
            params = {"name": name or files.name_of(file), "dry_run": dry_run, **options}
            started = self._object(
                "POST",
                "/imports",
                content=body,
                headers=headers,
                params=params,
                timeout=_IMPORT_TIMEOUT,
            )
        return cast(ImportReport, self._ended("imports", started, InvalidInput))

    def export(
        self, what: Export, file: File, *, progress: Progress | None = None, **parameters: Any
    ) -> None:
        """Download to a path or a binary file. `parameters` are the route's, such as `format`.

        The format of labels, responses and workers follows a path's extension, and is else CSV.
        """
        path = f"label-studio/{what}" if what in _LABEL_STUDIO else what
        if what not in _LABEL_STUDIO and not parameters.get("format"):
            name = files.name_of(file)
            parameters["format"] = format_of(name) if name else "csv"
        with (
            files.writing(file) as target,
            self._connection.downloading(f"{self._path}/{path}", parameters) as blocks,
        ):
            size = 0
            for block in blocks:
                target.write(block)
                size += len(block)
                if progress:
                    progress(size)

    def _object(self, method: str, path: str, **request: Any) -> dict[str, Any]:
        return cast(dict[str, Any], self._connection.ask(method, self._path + path, **request))

    def _list(self, name: str, **filters: Any) -> Iterator[Any]:
        return self._connection.pages(f"{self._path}/{name}", filters)

    def _ended(self, kind: str, job: dict[str, Any], error: type[DemurError]) -> dict[str, Any]:
        pause = 0.1
        while job["status"] not in ("done", "failed"):
            time.sleep(pause)
            job, pause = self._object("GET", f"/{kind}/{job['id']}"), min(pause * 1.5, 2)
        if job["status"] == "failed":
            raise error(job["error"])
        return job
