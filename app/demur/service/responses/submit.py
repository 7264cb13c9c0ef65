"""Taking in the responses of one request: all of them, or none."""

import hashlib
import json
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby

import numpy as np

from demur.core.data.answers import decode_answers
from demur.core.data.batch import Batch
from demur.core.errors import (
    Conflict,
    DemurError,
    Forbidden,
    InvalidInput,
    TooLarge,
    Unauthenticated,
    quote,
)
from demur.service.auth.access import acting_worker, check_still_admitted
from demur.service.projects import check_same_scheme
from demur.service.responses.writer import Writer, counts_of
from demur.service.runtime import Runtime
from demur.service.tasks import Counts
from demur.store import receipts, responses, tasks, workers
from demur.store.auth.keys import Key
from demur.store.projects import Project
from demur.store.receipts import Receipt
from demur.store.task_index import assignments

_REFUSALS = (Conflict, Forbidden, InvalidInput, Unauthenticated)


@dataclass(frozen=True)
class Submission:
    project: Project
    """As it was when the batch was read."""
    key: Key
    batch: Batch
    idempotency_key: str | None


def submit(
    runtime: Runtime, project: Project, key: Key, batch: Batch, idempotency_key: str | None = None
) -> Future[Counts]:
    """Queue a batch that `key` sent, to be stored whole or not at all.

    The future gives its counts once it is on disk. The same `idempotency_key` again gives the first
    counts, and stores nothing.
    """
    submission = Submission(project, key, _with_acting_worker(key, batch), idempotency_key)
    return runtime.response_batcher.add(
        project.pk, submission, lambda group: _store(runtime, group)
    )


def _with_acting_worker(key: Key, batch: Batch) -> Batch:
    if key.worker is None:
        return batch
    return replace(batch, workers=[acting_worker(key, worker) for worker in batch.workers])


def _store(runtime: Runtime, group: Sequence[Submission]) -> list[Counts | Exception]:
    """Store submissions to one project in one transaction. A refusal stops only its own."""
    results: list[Counts | Exception] = []
    try:
        with runtime.db.write(group[0].project.pk) as tx:
            writer = Writer.locking(tx, group[0].project.pk)
            for plain, run in groupby(group, partial(_needs_no_checks, writer)):
                if plain:
                    results += _store_together(writer, [submission.batch for submission in run])
                else:
                    results += [_store_checked(writer, submission) for submission in run]
    except TooLarge as refusal:
        # Only writing shows this, so all was rolled back. Each now takes a transaction of its own.
        return [refusal] if len(group) == 1 else [_store_alone(runtime, each) for each in group]
    return results


def _store_alone(runtime: Runtime, submission: Submission) -> Counts | Exception:
    try:
        return _store(runtime, [submission])[0]
    except DemurError as error:
        return error


def _needs_no_checks(writer: Writer, submission: Submission) -> bool:
    return (
        submission.project.scheme is writer.project.scheme
        and submission.key.worker is None
        and submission.idempotency_key is None
    )


def _store_together(writer: Writer, batches: Sequence[Batch]) -> list[Counts]:
    sizes = [len(batch) for batch in batches]
    outcomes = writer.write(Batch.joined(batches), np.arange(len(sizes)).repeat(sizes))
    return [counts_of(part) for part in np.split(outcomes, np.cumsum(sizes)[:-1])]


def _store_checked(writer: Writer, submission: Submission) -> Counts | Exception:
    # Every check comes before the first write, so a refusal leaves nothing to undo.
    try:
        check_same_scheme(submission.project, writer.project)
        if (replied := _earlier_reply(writer, submission)) is not None:
            return replied
        if (worker := submission.key.worker) is not None:
            check_still_admitted(writer.tx, submission.key, writer.project.pk)
            if submission.key.link is not None:
                _check_assigned(writer, worker, submission.batch)
            _check_tied(writer, worker, submission.batch)
    except _REFUSALS as refusal:
        return refusal

    counts = counts_of(writer.write(submission.batch))
    if submission.idempotency_key is not None:
        receipt = Receipt(_request_digest(submission), *counts)
        receipts.insert(writer.tx, writer.project.pk, _key_digest(submission), receipt)
    return counts


def _earlier_reply(writer: Writer, submission: Submission) -> Counts | None:
    if submission.idempotency_key is None:
        return None
    receipt = receipts.find(writer.tx, writer.project.pk, _key_digest(submission))
    if receipt is None:
        return None
    # An earlier release took the digest of the answers' codes.
    by_code = _digest(submission.batch, submission.batch.answers.tolist())
    if receipt.request_digest not in (_request_digest(submission), by_code):
        raise InvalidInput(
            "This Idempotency-Key was used for other responses. Use a new one for each request.",
            field="Idempotency-Key",
        )
    return Counts(receipt.created, receipt.updated, receipt.unchanged)


def _check_assigned(writer: Writer, worker_id: str, batch: Batch) -> None:
    """A visitor answers only what they were given, and is not told which other tasks exist."""
    tx, project_pk = writer.tx, writer.project.pk
    pks = tasks.find_pks(tx, project_pk, set(batch.tasks))
    worker = workers.find(tx, project_pk, worker_id)
    given = set() if worker is None else assignments.ever_given(tx, worker.pk, pks.values())
    for task in batch.tasks:
        if pks.get(task) not in given:
            raise Forbidden(
                f"The task {quote(task)} is not assigned to you. Ask for an assignment.",
                field="task",
            )


def _check_tied(writer: Writer, worker_id: str, batch: Batch) -> None:
    """A key tied to a worker can neither create tasks nor touch another worker's responses."""
    tx, project_pk = writer.tx, writer.project.pk
    known = tasks.find_pks(tx, project_pk, set(batch.tasks))
    for task in batch.tasks:
        if task not in known:
            raise Forbidden(
                f"There is no task {quote(task)}, and this key cannot create one.", field="task"
            )
    worker = workers.find(tx, project_pk, worker_id)
    for layer in responses.layers_with_ids(tx, project_pk, set(filter(None, batch.ids))).values():
        if worker is None or layer.worker_pk != worker.pk:
            raise Forbidden(f"The id {quote(layer.id)} is another worker's response.", field="id")


def _key_digest(submission: Submission) -> bytes:
    # Scoped by worker, so that one browser cannot use up another's Idempotency-Key.
    scoped = json.dumps([submission.key.worker, submission.idempotency_key])
    return hashlib.sha256(scoped.encode()).digest()


def _request_digest(submission: Submission) -> bytes:
    """Of the answers in words, which stay the same when a scheme grows and its codes move."""

    @cache
    def in_words(codes: tuple[int, ...]) -> str:
        answers = decode_answers(submission.project.scheme, codes).items()
        return json.dumps(
            sorted((id, sorted(a) if isinstance(a, list) else a) for id, a in answers)
        )

    batch = submission.batch
    return _digest(batch, [in_words(tuple(codes)) for codes in batch.answers.tolist()])


def _digest(batch: Batch, answers: object) -> bytes:
    columns = [batch.tasks, batch.workers, batch.ids, batch.times, answers]
    return hashlib.sha256(json.dumps(columns, default=str).encode()).digest()
