"""Tasks: their data and their gold."""

import json
from typing import Annotated, Any, Self

from fastapi import Body, Query
from pydantic import BaseModel, Field

from demur.api.access import ManagedProject, Service, ViewedProject
from demur.api.fields import (
    Id,
    OneOrMany,
    PathId,
    RequestModel,
    TaskFilter,
    TextId,
    unchecked,
    with_prefixes,
)
from demur.api.lists import Listing, Paging, to_listing
from demur.api.routing import make_router
from demur.core.data.scheme import Scheme
from demur.service import tasks
from demur.service.tasks import TaskChange
from demur.store import tasks as stored

router = make_router("tasks")

_EXAMPLE = [{"id": "clip-1", "data": {"text": "कल"}}, {"id": "clip-2", "gold": "gh"}]

Answer = str | bool | float | list[str | float] | None
KnownParts = Annotated[object, unchecked(dict[str, Answer] | None)]


class Counts(BaseModel):
    """How many of the items that were sent were new, changed, or already stored."""

    created: int
    updated: int
    unchanged: int


class NewTask(RequestModel):
    """A field that is left out stays as it is, and null clears it."""

    id: Id
    data: Any = Field(None, description="Any JSON, for front-ends to show. At most 64 KB.")
    gold: Id | None = Field(None, description="The task's class, if it is known.")
    gold_parts: KnownParts = Field(
        None,
        description="In place of `gold`, without classes: the right answers, by microtask. They "
        "replace the earlier ones, and a microtask that is null or left out is unknown.",
    )

    def change(self, scheme: Scheme, prefix: str) -> TaskChange:
        change = TaskChange(id=self.id)
        if "data" in self.model_fields_set:
            change["data"] = tasks.encode_data(self.data, f"{prefix}data")
        # With classes, a null `gold_parts` says nothing about `gold`.
        sets_parts = "gold_parts" in self.model_fields_set and scheme.per_microtask
        if "gold" in self.model_fields_set or sets_parts or self.gold_parts is not None:
            change |= tasks.gold_change(scheme, self.id, self.gold, self.gold_parts, prefix)
        return change


class Task(BaseModel):
    id: str
    data: Any
    gold: str | None = Field(
        description="A class, or without classes the joined label, once all of it is known."
    )
    gold_parts: dict[str, str | list[str]] | None = Field(
        None, description="The microtasks that are known. Only in a scheme without classes."
    )

    @classmethod
    def of(cls, scheme: Scheme, task: stored.Task) -> Self:
        fields = {"id": task.id, "data": json.loads(task.data or "null"), "gold": task.gold}
        if scheme.per_microtask:
            fields["gold_parts"] = tasks.gold_parts(scheme, task)
        return cls.model_validate(fields)


@router.post("/tasks", status_code=201)
def add_tasks(
    project: ManagedProject,
    body: Annotated[OneOrMany[NewTask], Body(examples=[_EXAMPLE])],
    service: Service,
) -> Counts:
    """Add or update one task or a list of them, all or nothing."""
    changes = [task.change(project.scheme, prefix) for prefix, task in with_prefixes(body)]
    return Counts(**tasks.put(service, project, changes)._asdict())


@router.get("/tasks", response_model_exclude_unset=True)
def list_tasks(
    project: ViewedProject,
    paging: Paging,
    service: Service,
    task: TaskFilter = None,
    gold: Annotated[bool | None, Query(description="Only gold tasks, or only the rest.")] = None,
) -> Listing[Task]:
    """Tasks in order of id."""
    page = tasks.page(service, project, paging.after, paging.limit, task, gold)
    return to_listing(page, lambda found: Task.of(project.scheme, found))


@router.get("/tasks/{task:id}", response_model_exclude_unset=True)
def read_task(project: ViewedProject, task: PathId, service: Service) -> Task:
    return Task.of(project.scheme, tasks.get(service, project, task))


@router.delete("/tasks/{task:id}", status_code=204)
def delete_task(project: ManagedProject, task: PathId, service: Service) -> None:
    """Delete a task with its responses."""
    tasks.delete(service, project, task)


@router.delete("/tasks", status_code=204)
def delete_task_by_query(project: ManagedProject, task: TextId, service: Service) -> None:
    """Delete a task with its responses, when a path cannot carry its id."""
    tasks.delete(service, project, task)
