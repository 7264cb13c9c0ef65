"""Models' predictions, which workers and reviewers never see."""

from typing import Annotated

from fastapi import Body, Query
from pydantic import BaseModel, Field

from demur.api.access import ManagedProject, ReadableProject, Service
from demur.api.fields import (
    Id,
    OneOrMany,
    RequestModel,
    TaskFilter,
    TextId,
    unchecked,
    with_prefixes,
)
from demur.api.lists import Listing, Paging, to_listing
from demur.api.routes.tasks import Counts
from demur.api.routing import make_router
from demur.core.data.predictions import DEFAULT_MODEL
from demur.service import predictions

router = make_router("predictions")

_EXAMPLE = [{"task": "clip-1", "model": "asr-v2", "probabilities": {"g": 0.3, "gh": 0.7}}]

ModelFilter = Annotated[TextId | None, Query(description="Only this model.")]


class NewPrediction(RequestModel):
    task: Id = Field(description="An unknown task is created.")
    model: Id | None = Field(None, description=f'Its name. By default, "{DEFAULT_MODEL}".')
    probabilities: Annotated[object, unchecked(dict[str, float] | None)] = Field(
        None, description="By class, adding up to 1. A class that is left out has 0."
    )
    label: Id | None = Field(None, description="A class, from a model that gives no chances.")


class Prediction(BaseModel):
    task: str
    model: str
    label: str = Field(description="The likeliest class.")
    probabilities: dict[str, float] = Field(description="Of the classes that have more than 0.")


@router.post("/predictions", status_code=201)
def add_predictions(
    project: ManagedProject,
    body: Annotated[OneOrMany[NewPrediction], Body(examples=[_EXAMPLE])],
    service: Service,
) -> Counts:
    """Store one prediction or a list, all or nothing. A repeat for a task and model replaces."""
    given = [
        predictions.NewPrediction(p.task, p.model or DEFAULT_MODEL, p.label, p.probabilities, at)
        for at, p in with_prefixes(body)
    ]
    return Counts(**predictions.put(service, project, given)._asdict())


@router.get("/predictions")
def list_predictions(
    project: ReadableProject,
    paging: Paging,
    service: Service,
    task: TaskFilter = None,
    model: ModelFilter = None,
) -> Listing[Prediction]:
    """Predictions in order of model, and then of task id."""
    page = predictions.page(service, project, task, model, paging.after, paging.limit)
    return to_listing(page, lambda prediction: Prediction(**prediction._asdict()))


@router.delete("/predictions", status_code=204)
def delete_predictions(
    project: ManagedProject, service: Service, task: TaskFilter = None, model: ModelFilter = None
) -> None:
    """Delete a task's predictions, a model's, or one model's prediction for one task."""
    predictions.delete(service, project, task, model)
