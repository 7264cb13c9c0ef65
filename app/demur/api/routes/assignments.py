"""Assignments: which task a worker should answer next."""

import json
from datetime import datetime
from typing import Annotated, Any

from fastapi import Body, Response
from pydantic import BaseModel, Field

from demur.api.access import Caller, CollectingProject, Service
from demur.api.fields import Id, RequestModel
from demur.api.routing import make_router
from demur.service.task_index import assignments

router = make_router("assignments")


class AssignmentRequest(RequestModel):
    worker: Id | None = Field(None, description="A key that is tied to a worker needs none.")


class Assignment(BaseModel):
    task: str = Field(examples=["clip-1"])
    data: Any = Field(examples=[{"text": "कल"}])
    worker: str = Field(examples=["w7"])
    expires_at: datetime = Field(description="After this, the task may go to another worker.")


@router.post(
    "/assignments",
    status_code=201,
    response_model=Assignment,
    responses={204: {"description": "No task needs this worker now"}},
)
def assign_task(
    project: CollectingProject,
    key: Caller,
    service: Service,
    body: Annotated[AssignmentRequest | None, Body(examples=[{"worker": "w7"}])] = None,
) -> Assignment | Response:
    """The worker's next task. Until they respond, asking again renews their lease on it."""
    found = assignments.assign(service, project, key, body.worker if body else None)
    if found is None:
        return Response(status_code=204)
    return Assignment(**found._asdict() | {"data": json.loads(found.data or "null")})
