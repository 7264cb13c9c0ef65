"""Projects."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

import sqlalchemy as sa

from demur.core.collection.stopping_rule import CollectionSettings
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import draft_scheme
from demur.core.errors import NotFound, quote
from demur.core.fitting.settings import FitSettings
from demur.store.engine.bulk import upsert
from demur.store.engine.database import Transaction
from demur.store.tables.base import now
from demur.store.tables.projects import predictions, projects, responses


@dataclass(frozen=True)
class Definition:
    """The part of a project that its owner sets."""

    name: str | None
    scheme: Scheme
    settings: FitSettings
    collection: CollectionSettings
    method_is_chosen: bool


@dataclass(frozen=True)
class Project(Definition):
    pk: int
    id: str
    tasks: int
    responses: int
    revision: int
    basis: int
    created_at: datetime
    reviews: int = 0
    review_revision: int = 0
    voided_basis: int = 0
    changed_at: datetime | None = None
    predictions: int = 0
    scheme_revision: int = 0
    blind: bool = False
    """It was opened with a `review` key. See `service.labels.blindness`."""

    @property
    def size(self) -> int:
        """The rows that a fit reads."""
        return self.responses + self.predictions


_BY_ID = sa.select(projects).where(projects.c.id == sa.bindparam("id"))
_BY_PK = sa.select(projects).where(projects.c.pk == sa.bindparam("pk"))
# FOR NO KEY UPDATE, which lets a run that only refers to the project be written meanwhile.
_LOCKED = _BY_PK.with_for_update(key_share=True)

_COUNTERS = ("tasks", "responses", "revision", "basis", "reviews", "review_revision", "predictions")
_ADD_TO_COUNTERS = (
    projects.update()
    .where(projects.c.pk == sa.bindparam("project"))
    .values({name: projects.c[name] + sa.bindparam(f"more_{name}") for name in _COUNTERS})
    .values(changed_at=sa.bindparam("now"))
)


def find(tx: Transaction, project_id: str) -> Project:
    row = tx.execute(_BY_ID, {"id": project_id}).first()
    if row is None:
        raise NotFound(f"There is no project {quote(project_id)}. GET /v1/projects lists them.")
    return project_of(row)


def get(tx: Transaction, pk: int) -> Project:
    return _still_there(tx.execute(_BY_PK, {"pk": pk}).first())


def lock(tx: Transaction, pk: int) -> Project:
    """The project, held until the transaction ends.

    Every writer of a project's tasks, workers or responses takes this first, so none can
    deadlock with another, and revisions rise in commit order.
    """
    return _still_there(tx.execute(_LOCKED, {"pk": pk}).first())


def page(tx: Transaction, after: str, limit: int, only: str | None = None) -> list[Project]:
    query = sa.select(projects).where(projects.c.id > after).order_by(projects.c.id).limit(limit)
    if only is not None:
        query = query.where(projects.c.id == only)
    return [project_of(row) for row in tx.execute(query)]


def insert(tx: Transaction, project_id: str, definition: Definition) -> Project | None:
    """The new project, or None if the id is taken."""
    values = {"id": project_id, "created_at": now(), **dict.fromkeys(_COUNTERS, 0)}
    statement = upsert(tx, projects).values(values | _columns(definition)).on_conflict_do_nothing()
    row = tx.execute(statement.returning(projects)).first()
    return None if row is None else project_of(row)


def redefine(tx: Transaction, pk: int, definition: Definition) -> None:
    tx.execute(projects.update().where(projects.c.pk == pk).values(_columns(definition)))


def add_to_counters(
    tx: Transaction,
    pk: int,
    tasks: int = 0,
    responses: int = 0,
    revision: int = 0,
    basis: int = 0,
    reviews: int = 0,
    review_revision: int = 0,
    predictions: int = 0,
) -> None:
    """Add to the project's counters."""
    amounts = (tasks, responses, revision, basis, reviews, review_revision, predictions)
    if (held := tx.info.get(("deferred_counters", pk))) is not None:
        held.append(amounts)
    elif any(amounts):
        more = {f"more_{name}": amount for name, amount in zip(_COUNTERS, amounts, strict=True)}
        tx.execute(_ADD_TO_COUNTERS, {"project": pk, "now": now(), **more})


@contextmanager
def deferring_counters(tx: Transaction, pk: int) -> Iterator[None]:
    """Hold back what is added to the project's counters, and write the sums at the end.

    PostgreSQL keeps every version of a row that a transaction writes, and goes through them all
    to check each new task's project. A long write would get slower with each batch.
    """
    info = tx.info
    held = info["deferred_counters", pk] = []
    try:
        yield
    finally:
        del info["deferred_counters", pk]
    add_to_counters(tx, pk, *map(sum, zip(*held, strict=True)))


def delete(tx: Transaction, pk: int) -> None:
    # One sweep is far quicker than a cascade from each task.
    tx.execute(responses.delete().where(responses.c.project_pk == pk))
    tx.execute(predictions.delete().where(predictions.c.project_pk == pk))
    tx.execute(projects.delete().where(projects.c.pk == pk))


def project_of(row: sa.Row[Any]) -> Project:
    return Project(
        pk=row.pk,
        id=row.id,
        name=row.name,
        scheme=load_scheme(row.scheme),
        settings=load_settings(row.fit_settings),
        collection=_load_collection(row.collection_settings),
        tasks=row.tasks,
        responses=row.responses,
        revision=row.revision,
        basis=row.basis,
        created_at=row.created_at,
        reviews=row.reviews,
        review_revision=row.review_revision,
        voided_basis=row.voided_basis,
        changed_at=row.changed_at,
        predictions=row.predictions,
        scheme_revision=row.scheme_revision,
        method_is_chosen=row.method_is_chosen,
    )


def dump_scheme(scheme: Scheme) -> str:
    return json.dumps(scheme.spec(), ensure_ascii=False)


def dump_settings(settings: FitSettings | CollectionSettings) -> str:
    return json.dumps(asdict(settings))


@lru_cache(maxsize=128)
def load_scheme(text: str) -> Scheme:
    return draft_scheme(json.loads(text))


@lru_cache(maxsize=128)
def load_settings(text: str) -> FitSettings:
    return FitSettings(**json.loads(text))


@lru_cache(maxsize=128)
def _load_collection(text: str) -> CollectionSettings:
    return CollectionSettings(**json.loads(text))


def _still_there(row: sa.Row[Any] | None) -> Project:
    if row is None:
        raise NotFound("The project has been deleted.")
    return project_of(row)


def _columns(definition: Definition) -> dict[str, object]:
    return {
        "name": definition.name,
        "scheme": dump_scheme(definition.scheme),
        "fit_settings": dump_settings(definition.settings),
        "collection_settings": dump_settings(definition.collection),
        "method_is_chosen": definition.method_is_chosen,
    }
