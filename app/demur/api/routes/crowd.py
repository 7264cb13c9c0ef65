"""The crowd's estimates."""

from pydantic import BaseModel, Field

from demur.api.access import ReadableProject, Service
from demur.api.routing import make_router
from demur.core.crowd.summary import Intervals, Measured, ModelReport, WorkerGroup
from demur.core.fitting.settings import Strategy
from demur.service.reports import crowd

router = make_router("crowd")


class Crowd(BaseModel):
    """What cannot be estimated is null, with a note that says why."""

    m: float | None = Field(description="The honest workers' skip rate.", examples=[0.336])
    alpha: float | None = Field(description="The greedy share of responses.", examples=[0.116])
    mu: float | None = Field(description="The accuracy of an honest answer.", examples=[0.8])
    threshold: float | None = Field(description="The α above which to expurgate.", examples=[0.5])
    strategy: Strategy
    reason: str = Field(description="Why that strategy, in a sentence.")
    measured: Measured
    intervals: Intervals
    lengths: list[int] = Field(description="Responses with 0, 1, … N definitive answers.")
    fitted_lengths: list[float] | None = Field(description="The same, as m and α predict them.")
    responses: int
    converged: bool
    run: int
    stale: bool = Field(description="Whether responses have changed since the fit.")
    warnings: list[str] = Field(description="Doubts that you can act on, the alerts first.")
    alerts: list[str] = Field(description="The warnings that put the labels as a whole in doubt.")
    notes: list[str] = Field(description="Why a figure is null or approximate.")
    models: list[ModelReport] = Field(description="The models that made predictions.")
    groups: list[WorkerGroup] = Field(description="Workers who copy each other, largest first.")


@router.get("/crowd")
def read_crowd(project: ReadableProject, service: Service) -> Crowd:
    """The paper's estimates and the measured ones, whichever method labels the tasks."""
    return Crowd.model_validate(crowd.current(service, project))
