"""Whole lists to download, a part at a time. No connection is held between parts."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from demur.core.checking.choosing import AUDITED_COLUMNS
from demur.formats.output.writing import OutputFormat
from demur.formats.platforms.native import OBJECT_COLUMNS, flatten, response_columns
from demur.service import workers
from demur.service.checking import audited_labels, reviews
from demur.service.labels import queries as labels
from demur.service.labels.queries import LabelQuery
from demur.service.labels.rows import EVIDENCE_COLUMNS, columns_of
from demur.service.paging import every_page
from demur.service.responses import queries as responses
from demur.service.responses.queries import ResponseFilter
from demur.service.runtime import Runtime
from demur.store.projects import Project

Columns = dict[str, type]
Parts = Iterator[list[dict[str, Any]]]

# A round number, which bounds memory.
_ROWS_AT_ONCE = 5_000

WORKER_COLUMNS: Columns = {
    "worker": str,
    "excluded": bool,
    "responses": int,
    "skip_rate": float,
    "accuracy": float,
    "accuracy_low": float,
    "accuracy_high": float,
    "gold_answers": int,
    "gold_accuracy": float,
    "greedy_probability": float,
    "likely_greedy": bool,
    "enough_evidence": bool,
    "evidence": str,
}
REVIEW_COLUMNS: Columns = {
    **dict.fromkeys(("task", "label", "note", "key_id", "key_name"), str),
    "reviewed_at": datetime,
}


def of_labels(runtime: Runtime, query: LabelQuery, format: OutputFormat) -> tuple[Columns, Parts]:
    """Only JSON Lines can nest, so only it includes the votes and probabilities."""
    evidence = format == "jsonl"
    columns = columns_of(labels.scheme_of(runtime, query), evidence)
    return columns | (EVIDENCE_COLUMNS if evidence else {}), labels.stream(runtime, query, evidence)


def of_audit(
    runtime: Runtime, project: Project, audit_pk: int, max_error: float, format: OutputFormat
) -> tuple[Columns, Parts]:
    """The labels, beside those that a done audit checked."""
    evidence = format == "jsonl"
    columns = columns_of(project.scheme, evidence) | AUDITED_COLUMNS
    columns |= EVIDENCE_COLUMNS if evidence else {}
    return columns, audited_labels.stream(runtime, project, audit_pk, max_error, evidence)


def of_responses(
    runtime: Runtime, project: Project, wanted: ResponseFilter, after: int, format: OutputFormat
) -> tuple[Columns, Parts]:
    """In a form that an import reads back. A response that changes meanwhile is listed again."""
    pages = every_page(
        lambda at: responses.page(runtime, project, wanted, int(at), _ROWS_AT_ONCE, as_sent=True),
        str(after),
    )
    parts = ([response._asdict() for response in page] for page in pages)
    if format == "jsonl":
        return OBJECT_COLUMNS, parts
    scheme = project.scheme
    return response_columns(scheme), ([flatten(scheme, row) for row in part] for part in parts)


def of_reviews(
    runtime: Runtime, project: Project, after: str, only: str | None
) -> tuple[Columns, Parts]:
    pages = every_page(lambda at: reviews.page(runtime, project, at, _ROWS_AT_ONCE, only), after)
    columns = REVIEW_COLUMNS | ({"parts": dict} if project.scheme.per_microtask else {})
    return columns, ([reviews.fields_of(project.scheme, r) for r in page] for page in pages)


def of_workers(runtime: Runtime, project: Project, after: str, only: str | None) -> Parts:
    pages = every_page(lambda at: workers.page(runtime, project, at, _ROWS_AT_ONCE, only), after)
    return ([worker._asdict() for worker in page] for page in pages)
