"""The API's JSON, as types. They are plain dicts, so a newer service's fields come through."""

from collections.abc import Mapping, Sequence, Set
from datetime import datetime
from typing import Any, Literal, NotRequired, TypedDict

Id = str | int
Answer = str | bool | int | Sequence[Id] | Set[Id] | None
Status = Literal["decided", "tie", "no_answers", "gold", "reviewed", "partial", "predicted"]


class NewTask(TypedDict):
    id: Id
    data: NotRequired[Any]
    gold: NotRequired[Id | None]
    gold_parts: NotRequired[Mapping[str, Answer] | None]


class NewResponse(TypedDict):
    task: Id
    answers: Mapping[str, Answer] | Sequence[Answer]
    worker: NotRequired[Id | None]
    id: NotRequired[Id | None]
    at: NotRequired[datetime | str | None]


class Counts(TypedDict):
    created: int
    updated: int
    unchanged: int


class Task(TypedDict):
    id: str
    data: Any
    gold: str | None
    gold_parts: NotRequired[dict[str, str | list[str]] | None]


class Assignment(TypedDict):
    task: str
    data: Any
    worker: str
    expires_at: str


class Response(TypedDict):
    task: str
    worker: str | None
    answers: dict[str, str | list[str] | None]
    id: str | None
    at: str | None
    received_at: str


class Evidence(TypedDict):
    id: str
    votes: dict[str, int]
    weights: dict[str, float]
    skips: int


class PartLabel(TypedDict):
    label: str | list[str] | None
    confidence: float | None
    status: Status | Literal["not_applicable"]
    mean: NotRequired[float | None]
    probabilities: dict[str, float]


class Label(TypedDict):
    task: str
    label: str | None
    confidence: float | None
    status: Status
    method: str
    strategy: str | None
    responses: int
    run: int
    probabilities: dict[str, float]
    microtasks: list[Evidence]
    mean: NotRequired[float | None]
    parts: NotRequired[dict[str, PartLabel]]


class QueuedTask(Label):
    data: Any


class NewReview(TypedDict):
    task: Id
    label: NotRequired[Id | None]
    parts: NotRequired[Mapping[str, Answer] | None]
    note: NotRequired[str | None]


class Review(TypedDict):
    task: str
    label: str | None
    note: str | None
    key_id: str
    key_name: str | None
    reviewed_at: str
    parts: NotRequired[dict[str, str | list[str]]]


class Worker(TypedDict):
    worker: str
    excluded: bool
    responses: int
    skip_rate: float | None
    accuracy: float | None
    accuracy_interval: list[float] | None
    gold_answers: int
    gold_accuracy: float | None
    greedy_probability: float | None
    likely_greedy: bool
    enough_evidence: bool
    evidence: str | None


class ImportReport(Counts):
    id: int | None
    status: Literal["done"]
    dry_run: bool
    format: str
    rows: int
    tasks: int
    workers: int
    responses: int
    skips: int
    repeats: int
    gold: int
    left_out: dict[str, int]
    notes: list[str]
