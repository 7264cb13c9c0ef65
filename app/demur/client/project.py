"""One project of a service."""

import time
from collections.abc import Iterable, Iterator
from typing import Any, Literal, cast
from urllib.parse import quote as escape

import httpx

from demur.client import files
from demur.client.batches import BATCH_SIZE, encode, send_all
from demur.client.connection import Connection
from demur.client.files import File, Progress
from demur.client.predictions import PredictionMethods
from demur.client.shapes import (
    Assignment,
    Counts,
    Id,
    ImportReport,
    Label,
    NewResponse,
    NewReview,
    NewTask,
    QueuedTask,
    Response,
    Review,
    Status,
    Task,
    Worker,
)
from demur.core.errors import DemurError, Forbidden, InvalidInput, NotFound, quote
from demur.formats.output.writing import format_of

Export = Literal["labels", "responses", "workers", "reviews", "predictions", "config"]

_LABEL_STUDIO = ("predictions", "config")
# A round number: an hour for the largest upload.
_IMPORT_TIMEOUT = httpx.Timeout(3_600, connect=10)


class Project(PredictionMethods):
    """One project, from `Client.project` or `Client.create_project`. Replies are plain dicts.

    Besides the errors that `Client` lists, any method raises `NotFound` if the project does not
    exist. Iterators fetch a page at a time, so they raise when they are read.
    """

    def __init__(self, connection: Connection, id: str) -> None:
        self.id, self._connection = id, connection
        # A dot is escaped too, or `..` would be taken for a step up the path.
        self._path = "/v1/projects/" + escape(id, safe="", errors="replace").replace(".", "%2E")

    def __repr__(self) -> str:
        return f"Project({self.id!r})"

    def read(self) -> dict[str, Any]:
        """Return the scheme, settings and counts. A `collect` key gets only the scheme."""
        return self._request("GET", "")

    def change(self, **fields: Any) -> dict[str, Any]:
        """Set `fields`, as in `change(method="bayes")`, and return the project as `read` does.

        `rename={"old": "new"}` renames classes. Raises `InvalidInput` for a bad field, and
        `Conflict` for a new scheme that would change the meaning of what is stored.
        """
        # Sent twice, a swap of names would undo itself.
        return self._request("PATCH", "", content=encode(fields), idempotent="rename" not in fields)

    def delete(self) -> None:
        """Delete the project with its tasks, responses, runs and keys."""
        self._connection.request("DELETE", self._path, idempotent=False)

    def add_tasks(self, tasks: Iterable[NewTask], batch_size: int = BATCH_SIZE) -> Counts:
        """Add or update `tasks`, such as `{"id": "clip-1", "data": {"text": "ka"}, "gold": "k"}`.

        Only `id` is required. Without classes, known answers go in `gold_parts`, by microtask.
        `batch_size`, the counts returned and the errors are as in `send`.
        """
        return send_all(self._connection, f"{self._path}/tasks", tasks, batch_size)

    def send(self, responses: Iterable[NewResponse], batch_size: int = BATCH_SIZE) -> Counts:
        """Store responses, and return how many were `created`, `updated` and `unchanged`.

        responses: any number, such as `{"task": "t1", "worker": "w7", "answers": ["skip", "yes"]}`.
            `answers` may also be a dict by microtask. Tick boxes take a list of the options
            ticked. An unknown task is created.
        batch_size: how many go in a request, up to 10,000. A retry never stores one twice.

        Raises `InvalidInput` with the position of a bad item. Its batch is not stored, but earlier
        batches are, and the message says how many items they held.
        """
        return send_all(self._connection, f"{self._path}/responses", responses, batch_size)

    def assign(self, worker: Id | None = None) -> Assignment | None:
        """Return the next task for `worker`, with its `data`, or None if no task needs them now.

        Raises `InvalidInput` without a `worker`, unless the key is tied to one.
        """
        body = encode({"worker": worker})
        reply = self._connection.request("POST", f"{self._path}/assignments", content=body)
        return cast(Assignment | None, reply)

    def tasks(self, *, gold: bool | None = None) -> Iterator[Task]:
        """Yield tasks in order of id: with `gold=True` only gold ones, and with False the rest."""
        return self._list("tasks", gold=gold)

    def responses(self, *, task: Id | None = None, worker: Id | None = None) -> Iterator[Response]:
        """Yield responses in order of last change, or only those of one `task` or `worker`."""
        return self._list("responses", task=task, worker=worker)

    def workers(self) -> Iterator[Worker]:
        """Yield each worker's accuracy, skip rate and chance of being greedy, in order of id."""
        return self._list("workers")

    def labels(
        self,
        *,
        status: Status | None = None,
        label: Id | None = None,
        min_confidence: float | None = None,
        max_confidence: float | None = None,
    ) -> Iterator[Label]:
        """Yield the current labels that pass every filter given, in order of task id.

        status: `decided`, `tie`, `no_answers`, `gold`, `reviewed`, `partial` or `predicted`.
        label: a class, or a whole joined label. An unknown class raises `InvalidInput`.
        min_confidence, max_confidence: inclusive bounds, from 0 to 1.
        """
        bounds = {"min_confidence": min_confidence, "max_confidence": max_confidence}
        return self._list("labels", status=status, label=label, **bounds)

    def label(self, task: Id) -> Label:
        """Return the label of `task`, from every response so far, or raise `NotFound`.

        With a `review` key, a task in an open audit raises `Forbidden`.
        """
        for found in self._list("labels", task=task):
            return cast(Label, found)
        if any(self._list("tasks", task=task)):
            raise Forbidden(f"The task {quote(task)} is in an open audit, so its label is hidden.")
        raise NotFound(f"The project has no task {quote(task)}.", field="task")

    def crowd(self) -> dict[str, Any]:
        """Return the crowd's estimates, such as `m`, `mu` and `alpha`, with any `warnings`."""
        return self._request("GET", "/crowd")

    def progress(self) -> dict[str, Any]:
        """Return the counts of `tasks` and `finished`, and the `verdict` on the labels."""
        return self._request("GET", "/progress")

    def review_queue(self, limit: int = 10, *, reviewer: str | None = None) -> list[QueuedTask]:
        """Return up to `limit` tasks where a verdict is worth most, with their `data` and labels.

        reviewer: hold them under this name for ten minutes, so that nobody else is given them.
            A `review` key holds them under its own id by default.
        """
        reply = self._request("GET", "/review-queue", params={"limit": limit, "reviewer": reviewer})
        return list(reply["items"])

    def add_reviews(self, reviews: Iterable[NewReview], batch_size: int = BATCH_SIZE) -> Counts:
        """Store `reviews`, such as `{"task": "clip-1", "label": "gh", "note": "Breathy."}`.

        A `label` of None is "cannot tell". Without classes, send `parts`, by microtask, in its
        place. `batch_size`, the counts returned and the errors are as in `send`, and a gold task
        raises `Conflict`.
        """
        return send_all(self._connection, f"{self._path}/reviews", reviews, batch_size)

    def reviews(self, *, task: Id | None = None) -> Iterator[Review]:
        """Yield reviews in order of task id, or only that of one `task`."""
        return self._list("reviews", task=task)

    def delete_review(self, task: Id) -> None:
        """Give `task` back to the crowd, or raise `NotFound` if it has no review."""
        self._request("DELETE", "/reviews", params={"task": task}, idempotent=False)

    def audit_precision(
        self, size: int, *, max_error: float | None = None, accuracy: float | None = None
    ) -> dict[str, Any]:
        """Return the `low` and `high` that an audit of `size` would report, and `can_certify`.

        max_error: as in `audit`.
        accuracy: what to suppose that it finds. By default the mean confidence, but at most 0.9.
        """
        params = {"size": size, "max_error": max_error, "accuracy": accuracy}
        return self._request("GET", "/audit-precision", params=params)

    def start_audit(self, size: int) -> dict[str, Any]:
        """Draw `size` tasks at random, and return the audit with its `id` and its `tasks`.

        Raises `InvalidInput` if there are too few labels, and `Conflict` while another is open.
        """
        return self._request("POST", "/audits", content=encode({"size": size}), idempotent=False)

    def audit(self, id: int, *, max_error: float | None = None) -> dict[str, Any]:
        """Return the audit with this `id`. Once it is done, it has `accuracy` and `certified`.

        max_error: the share of wrong labels to allow among the certified ones. By default 0.05.
        """
        return self._request("GET", f"/audits/{int(id)}", params={"max_error": max_error})

    def audits(self) -> Iterator[dict[str, Any]]:
        """Yield every audit, newest first, without its `tasks`."""
        return self._list("audits")

    def discard_link(self, id: str) -> dict[str, Any]:
        """Revoke the labelling link with this `id`, and erase its visitors and their responses.

        Returns how many `workers` and `responses` went, and from how many `tasks`. Raises
        `NotFound` if the project has no such link.
        """
        return self._request("POST", f"/links/{escape(id, safe='')}/discard")

    def run(self, **settings: Any) -> dict[str, Any]:
        """Fit the crowd and keep its labels. Wait for the run, and return it with its `crowd`.

        settings: `method`, `scope`, `decision`, `mu_from` or `guard`, in place of the project's.

        Raises `InvalidInput` for a bad setting, and `DemurError` if the run fails.
        """
        started = self._request("POST", "/runs", content=encode(settings), idempotent=False)
        return self._wait_for("runs", started, DemurError)

    def import_file(
        self,
        file: File,
        *,
        name: str | None = None,
        dry_run: bool = False,
        progress: Progress | None = None,
        **options: Any,
    ) -> ImportReport:
        """Import a table or a platform's export, all or nothing, and return the report.

        file: a path, or a file open in binary mode.
        name: the file's name in messages and for `worker_from_file`. By default, the path's.
            For `worker_from_folder` it includes the folder, as in `ann/labels.csv`.
        dry_run: report, and store nothing.
        progress: called with the number of bytes sent so far.
        options: how to read it, named as the flags of `demur import` are, such as `skip=["n/a"]`.

        Raises `InvalidInput` for a file that cannot be read, and `TooLarge` for one over 1 GB.
        """
        name = name or files.name_of(file, with_folder=bool(options.get("worker_from_folder")))
        started = self._upload("/imports", file, name, progress, dry_run=dry_run, **options)
        return cast(ImportReport, self._wait_for("imports", started, InvalidInput))

    def import_gold(self, file: File, *, encoding: str | None = None) -> Counts:
        """Make the tasks of a `task,label` file gold, all or nothing, and return the counts.

        file: a path, or a file open in binary mode.
        encoding: its text encoding, if that is neither Unicode nor Windows-1252.

        Raises `InvalidInput` with the line of an unknown task or class.
        """
        return cast(Counts, self._upload("/gold/import", file, encoding=encoding))

    def import_reviews(self, file: File, *, encoding: str | None = None) -> Counts:
        """Store the verdicts in a `task,label,note` file. An empty label is "cannot tell".

        `file`, `encoding`, the counts and the errors are as in `import_gold`.
        """
        return cast(Counts, self._upload("/reviews/import", file, encoding=encoding))

    def export(
        self, what: Export, file: File, *, progress: Progress | None = None, **parameters: Any
    ) -> None:
        """Download to a file, as in `export("labels", "labels.csv", min_confidence=0.9)`.

        what: `labels`, `responses`, `workers`, `reviews`, or Label Studio's `predictions` or
            `config`.
        file: a binary file, or a path, which is replaced only once the download is complete.
        progress: called with the number of bytes received so far.
        parameters: the route's query. `format` defaults to a path's extension, or CSV for a file.
            With `audit=ID`, the labels come beside those that the audit checked.

        Raises `InvalidInput` for a bad parameter or extension, or a path that cannot be written.
        """
        path = f"label-studio/{what}" if what in _LABEL_STUDIO else what
        if what == "labels" and (audit := parameters.pop("audit", None)) is not None:
            path = f"audits/{int(audit)}/labels"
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

    def _request(self, method: str, path: str, **request: Any) -> dict[str, Any]:
        return cast(dict[str, Any], self._connection.request(method, self._path + path, **request))

    def _upload(
        self,
        path: str,
        file: File,
        name: str | None = None,
        progress: Progress | None = None,
        **params: Any,
    ) -> dict[str, Any]:
        with files.reading(file) as opened:
            body = files.Body(opened, progress)
            headers = {"Content-Type": "application/octet-stream", "Content-Length": str(body.size)}
            params["name"] = name or files.name_of(file)
            return self._request(
                "POST", path, content=body, headers=headers, params=params, timeout=_IMPORT_TIMEOUT
            )

    def _list(self, name: str, **filters: Any) -> Iterator[Any]:
        return self._connection.pages(f"{self._path}/{name}", filters)

    def _wait_for(self, kind: str, job: dict[str, Any], error: type[DemurError]) -> dict[str, Any]:
        """Poll a run or an import until it ends, and raise `error` if it failed."""
        pause = 0.1
        while job["status"] not in ("done", "failed"):
            time.sleep(pause)
            job, pause = self._request("GET", f"/{kind}/{job['id']}"), min(pause * 1.5, 2)
        if job["status"] == "failed":
            raise error(job["error"])
        return job
