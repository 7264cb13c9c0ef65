"""Labels: as they are now, and as a run left them."""

from typing import Annotated, Literal

from fastapi import Depends, Query, Response
from pydantic import AfterValidator, BaseModel, Field

from demur.api.access import Service, ViewedProject
from demur.api.fields import PathId, Share, TaskFilter
from demur.api.lists import DOWNLOADS, Format, Listing, Paging, download, to_listing
from demur.api.routes.runs import RunId
from demur.api.routing import make_router
from demur.core.errors import InvalidInput
from demur.core.fitting.labels import Status
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import Strategy
from demur.core.ids import check_text
from demur.service import exports
from demur.service.labels import queries as labels
from demur.service.labels.queries import LabelQuery
from demur.service.labels.rows import LabelFilter
from demur.service.task_index import queries as task_index

router = make_router("labels")


class Evidence(BaseModel):
    """The answers to one microtask."""

    id: str = Field(examples=["voiced"])
    votes: dict[str, int] = Field(examples=[{"no": 0, "yes": 2}])
    weights: dict[str, float] = Field(examples=[{"no": 0, "yes": 2.81}])
    skips: int = Field(examples=[1])


class PartLabel(BaseModel):
    """The label of one microtask, in a scheme without classes."""

    label: str | list[str] | None = Field(description="An option, or the options that are ticked.")
    confidence: float | None
    status: Literal[Status, "not_applicable"]
    mean: float | None = Field(None, description="The expected grade. Only if it is `ordered`.")
    probabilities: dict[str, float] = Field(description="That each option is right, or ticked.")


# Routes leave out the fields that are unset, so a reply has only those that its scheme calls for.
class Label(BaseModel):
    task: str = Field(examples=["clip-1"])
    label: str | None = Field(description="Null while there are no answers.", examples=["gh"])
    confidence: float | None = Field(
        description="The chance that the label is right under the fitted crowd.", examples=[0.93]
    )
    status: Status
    method: Method
    strategy: Strategy | None
    responses: int = Field(examples=[3])
    run: int = Field(description="The run whose fit was used.", examples=[1])
    probabilities: dict[str, float] = Field(
        description="The likeliest classes.", examples=[{"gh": 0.93, "g": 0.04, "kh": 0.03}]
    )
    microtasks: list[Evidence]
    mean: float | None = Field(
        None, description="The expected grade. Only if the scheme is one `ordered` microtask."
    )
    parts: dict[str, PartLabel] = Field(
        {}, description="By microtask, and joined in `label`. Only in a scheme without classes."
    )


# Not an id, since a joined label can be longer than one.
LabelText = Annotated[str, AfterValidator(lambda text: check_text(text, "it"))]


async def _filter(
    task: TaskFilter = None,
    status: Status | None = None,
    label: Annotated[LabelText | None, Query(description="Only tasks with this label.")] = None,
    min_confidence: Share | None = None,
    max_confidence: Share | None = None,
) -> LabelFilter:
    return LabelFilter(task, status, label, min_confidence, max_confidence)


Filters = Annotated[LabelFilter, Depends(_filter)]
Order = Annotated[
    Literal["task", "confidence"],
    Query(description="`confidence` puts the least sure first, and tasks without a label last."),
]


@router.get(
    "/labels", response_model=Listing[Label], response_model_exclude_unset=True, responses=DOWNLOADS
)
def list_labels(
    project: ViewedProject,
    wanted: Filters,
    paging: Paging,
    service: Service,
    format: Format = "json",
    order: Order = "task",
) -> Listing[Label] | Response:
    """Labels. With a filter, a page may be short and still have a `next`."""
    if order == "confidence":
        if format != "json":
            raise InvalidInput("A download is in order of task id. Leave order out.", field="order")
        page = task_index.page(service, project, wanted, "", paging.after, paging.limit, whole=True)
        return to_listing(page, Label.model_validate)
    return _reply(service, LabelQuery(project, wanted, None, paging.after), paging.limit, format)


@router.get("/labels/{task:id}", response_model_exclude_unset=True)
def read_label(project: ViewedProject, task: PathId, service: Service) -> Label:
    """The task's current label, from all of its stored responses."""
    return Label.model_validate(labels.current(service, project, task))


@router.get(
    "/runs/{run}/labels",
    response_model=Listing[Label],
    response_model_exclude_unset=True,
    responses=DOWNLOADS,
)
def list_run_labels(
    project: ViewedProject,
    run: RunId,
    wanted: Filters,
    paging: Paging,
    service: Service,
    format: Format = "json",
) -> Listing[Label] | Response:
    """The labels as the run left them."""
    return _reply(service, LabelQuery(project, wanted, run, paging.after), paging.limit, format)


def _reply(
    service: Service, query: LabelQuery, limit: int, format: Format
) -> Listing[Label] | Response:
    if format == "json":
        return to_listing(labels.page(service, query, limit), Label.model_validate)
    columns, parts = exports.of_labels(service, query, format)
    return download(f"{query.project.id}-labels", format, columns, parts)
