"""Tasks: their data and their gold."""

import json
from typing import Annotated, Any, Self

from fastapi import Body, Query
from pydantic import BaseModel, Field

from demur.api.access import ManagedProject, Service, ViewedProject
from demur.api.fields import Id, OneOrMany, PathId, RequestModel, TaskFilter, TextId, with_prefixes
from demur.api.lists import Listing, Paging, to_listing
from demur.api.routing import make_router
from demur.core.data.scheme import Scheme
from demur.service import tasks
from demur.service.tasks import TaskChange
from demur.store import tasks as stored

router = make_router("tasks")

_EXAMPLE = [{"id": "clip-1", "data": {"text": "कल"}}, {"id": "clip-2", "gold": "gh"}]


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

    def change(self, scheme: Scheme, prefix: str) -> TaskChange:
        change = TaskChange(id=self.id)
        if "data" in self.model_fields_set:
            change["data"] = tasks.encode_data(self.data, f"{prefix}data")
        if self.gold is not None:
            scheme.class_position(self.gold, f"{prefix}gold")
        if "gold" in self.model_fields_set:
            change["gold"] = self.gold
        return change


class Task(BaseModel):
    id: str
    data: Any
    gold: str | None

    @classmethod
    def of(cls, task: stored.Task) -> Self:
        return cls(id=task.id, data=json.loads(task.data or "null"), gold=task.gold)


@router.post("/tasks", status_code=201)
def add_tasks(
    project: ManagedProject,
    body: Annotated[OneOrMany[NewTask], Body(examples=[_EXAMPLE])],
    service: Service,
) -> Counts:
    """Add or update one task or a list of them, all or nothing."""
    changes = [task.change(project.scheme, prefix) for prefix, task in with_prefixes(body)]
    return Counts(**tasks.put(service, project, changes)._asdict())


@router.get("/tasks")
def list_tasks(
    project: ViewedProject,
    paging: Paging,
    service: Service,
    task: TaskFilter = None,
    gold: Annotated[bool | None, Query(description="Only gold tasks, or only the rest.")] = None,
) -> Listing[Task]:
    """Tasks in order of id."""
    return to_listing(tasks.page(service, project, paging.after, paging.limit, task, gold), Task.of)


@router.get("/tasks/{task:id}")
def read_task(project: ViewedProject, task: PathId, service: Service) -> Task:
    return Task.of(tasks.get(service, project, task))


@router.delete("/tasks/{task:id}", status_code=204)
def delete_task(project: ManagedProject, task: PathId, service: Service) -> None:
    """Delete a task with its responses."""
    tasks.delete(service, project, task)


@router.delete("/tasks", status_code=204)
def delete_task_by_query(project: ManagedProject, task: TextId, service: Service) -> None:
    """Delete a task with its responses, when a path cannot carry its id."""
    tasks.delete(service, project, task)
