"""Label Studio, live: its events in, and labels back out as its predictions."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from demur.core.data.batch import Batch
from demur.core.errors import Conflict, Forbidden, InvalidInput, quote
from demur.formats.ids import fitting_id
from demur.formats.options import ReadOptions
from demur.formats.platforms.label_studio.config import Predictor
from demur.formats.platforms.label_studio.events import read_event
from demur.service import tasks
from demur.service.labels import queries as labels
from demur.service.labels.queries import LabelQuery
from demur.service.labels.rows import Label, LabelFilter
from demur.service.projects import check_same_scheme
from demur.service.responses.writer import Writer, counts_of
from demur.service.runtime import Runtime
from demur.service.tasks import TaskChange
from demur.store import responses
from demur.store import tasks as stored_tasks
from demur.store.auth import keys
from demur.store.auth.keys import Key
from demur.store.projects import Project
from demur.store.responses import ANY_WEBHOOK

_TASK_NUMBER = re.compile("[1-9][0-9]{0,17}")


class Received(NamedTuple):
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    deleted: int = 0
    ignored: int = 0


def receive(
    runtime: Runtime,
    project: Project,
    key: Key,
    body: Mapping[str, Any],
    options: ReadOptions,
    name: str,
) -> Received:
    """Apply an event. The outcome is the same in whatever order events come, and how often."""
    if key.worker is not None:
        raise Forbidden("A webhook speaks for every worker. Use a key that is tied to none.")
    event = read_event(body, project.scheme, options, name)
    if not (event.batches or event.deleted):
        return Received(ignored=event.ignored or 1)
    with runtime.db.write(project.pk) as tx:
        writer = Writer.locking(tx, project.pk)
        check_same_scheme(project, writer.project)
        writer.webhook = ANY_WEBHOOK if key.role == "admin" else key.id
        if event.deleted:
            return Received(deleted=_delete(writer, event.deleted))
        _fill_in_data(writer, event.data)
        counts = counts_of(writer.write(_with_own_ids(writer, Batch.joined(event.batches))))
    return Received(*counts, ignored=event.ignored)


def _delete(writer: Writer, ids: Sequence[str]) -> int:
    held = _holders(writer, ids)
    spare = [_spare(id) for id in ids if _is_taken(id, held)]
    return writer.delete([id for id in (*ids, *spare) if held.get(id, True)])


def _with_own_ids(writer: Writer, batch: Batch) -> Batch:
    """An annotation whose id belongs to a response that is out of reach takes a spare one."""
    held = _holders(writer, list(filter(None, batch.ids)))
    ids = [_spare(id) if id and _is_taken(id, held) else id for id in batch.ids]
    if taken := next((id for id in ids if id and not held.get(id, True)), None):
        raise Forbidden(f"The id {quote(taken)} is a response that this webhook did not store.")
    return replace(batch, ids=ids)


def _holders(writer: Writer, ids: Sequence[str]) -> dict[str, bool]:
    """Those of the ids and their spares that are stored, and whether this webhook may touch each.

    An admin's may touch any. Another's also inherits from revoked keys, so that keys can change.
    """
    layers = responses.layers_with_ids(writer.tx, writer.project.pk, {*ids, *map(_spare, ids)})
    owners = {layer.webhook for layer in layers.values() if layer.webhook}
    ours = {writer.webhook, ANY_WEBHOOK, *(owners - keys.live_among(writer.tx, owners))}
    is_admin = writer.webhook == ANY_WEBHOOK
    return {layer.id: is_admin or layer.webhook in ours for layer in layers.values() if layer.id}


def _is_taken(id: str, held: Mapping[str, bool]) -> bool:
    return _spare(id) in held or not held.get(id, True)


def _spare(id: str) -> str:
    return fitting_id(f"label-studio:{id}")


def _fill_in_data(writer: Writer, data: Mapping[str, Any]) -> None:
    """Only where there is none, since a collect key may not change what workers are shown."""
    known = stored_tasks.find(writer.tx, writer.project.pk, data)
    changes = []
    for id, found in data.items():
        if id not in known or known[id].data is None:
            # Label Studio never sends an event again, so data past the limit must not cost it.
            with suppress(InvalidInput):
                changes.append(TaskChange(id=id, data=tasks.encode_data(found, "task.data")))
    if changes:
        tasks.write(writer.tx, writer.project.pk, changes)


def predictions(
    runtime: Runtime, project: Project, predictor: Predictor, wanted: LabelFilter, as_tasks: bool
) -> Iterator[dict[str, Any]]:
    """One for each task that has a label: to add to Label Studio's tasks, or inside new ones."""
    for part in labels.stream(runtime, LabelQuery(project, wanted), evidence=False):
        # Annotators will see these, and a worker must never see a model's prediction.
        decided = [row for row in part if row["label"] is not None and row["status"] != "predicted"]
        if not as_tasks:
            yield from ({"task": _number(row), **_prediction(predictor, row)} for row in decided)
            continue
        with runtime.db.autocommit() as tx:
            found = stored_tasks.find(tx, project.pk, [label["task"] for label in decided])
        for label in decided:
            if task := found.get(label["task"]):
                yield {"data": _data(task), "predictions": [_prediction(predictor, label)]}


def _prediction(predictor: Predictor, label: Label) -> dict[str, Any]:
    return {
        "model_version": f"demur-{label['method']}-{label['run']}",
        "score": label["confidence"],
        "result": predictor.result(label),
    }


def _number(label: Label) -> int:
    if not _TASK_NUMBER.fullmatch(label["task"]):
        raise Conflict(
            f"Label Studio numbers its tasks, so it has no task {quote(label['task'])}. "
            "Ask for new tasks that carry their predictions, with as_tasks=true or --as-tasks."
        )
    return int(label["task"])


def _data(task: stored_tasks.Task) -> dict[str, Any]:
    data = json.loads(task.data or "{}")
    return {**(data if isinstance(data, dict) else {"text": data}), "demur_task": task.id}
