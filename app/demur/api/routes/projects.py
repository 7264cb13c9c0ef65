"""Projects: a scheme and its settings."""

from dataclasses import asdict
from datetime import datetime
from typing import Annotated, NotRequired, Self

from fastapi import Body, Response
from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from demur.api.access import AdminKey, Caller, ManagedProject, Service, ViewerKey, VisibleProject
from demur.api.fields import Name, RequestModel, Share, unchecked
from demur.api.lists import Listing, Paging, to_listing
from demur.api.routing import make_router
from demur.core.fitting.registry import Method
from demur.core.fitting.settings import DecisionRule, MuSource, Scope
from demur.service import projects
from demur.service.auth.access import require_untied
from demur.store import projects as stored

router = make_router("projects", "/projects")

# The paper's example, which `demur demo` also uses.
VELAR_STOPS = {
    "id": "velar-stops",
    "classes": ["k", "kh", "g", "gh"],
    "microtasks": [
        {"id": "aspirated", "question": "Is it aspirated?", "yes": ["kh", "gh"]},
        {"id": "voiced", "question": "Is it voiced?", "yes": ["g", "gh"]},
    ],
}


class Microtask(TypedDict):
    """Has `yes`, the classes for which that is the answer, or else `options`.

    In a scheme without classes it is yes/no unless it has `options`, and may have `multiple` and
    `when`.
    """

    id: str
    question: NotRequired[str]
    yes: NotRequired[list[str]]
    no: NotRequired[list[str]]
    options: NotRequired[list[str] | dict[str, list[str]]]
    ordered: NotRequired[bool]
    multiple: NotRequired[bool]
    when: NotRequired[dict[str, str | list[str]]]


# Round bounds, far above any real need.
MAX_RESPONSES, MAX_LEASE_SECONDS = 100_000, 7 * 86_400

Classes = Annotated[object, unchecked(list[str | float])]
ResponseCount = Annotated[int, Field(ge=1, le=MAX_RESPONSES)]


class FitChoices(RequestModel):
    method: Method | None = None
    scope: Scope | None = Field(None, description="Estimate the crowd once, or for each task.")
    decision: DecisionRule | None = None
    mu_from: MuSource | None = None
    guard: bool | None = Field(None, description="Expurgate only if agreement shows guessing.")


class ProjectChange(FitChoices):
    nullable = ("name", "microtasks", "target_confidence")

    name: Name | None = None
    classes: Classes = None
    microtasks: Annotated[object, unchecked(list[Microtask] | None)] = None
    min_responses: ResponseCount | None = None
    max_responses: ResponseCount | None = None
    target_confidence: Share | None = Field(None, description="Null turns early stopping off.")
    gold_share: Share | None = None
    lease_seconds: Annotated[int, Field(ge=1, le=MAX_LEASE_SECONDS)] | None = None


class NewProject(ProjectChange):
    id: str = Field(json_schema_extra={"pattern": f"^{projects.SLUG}$"})


class ProjectScheme(BaseModel):
    """As much of a project as a `collect` key may see."""

    id: str
    name: str | None
    classes: list[str]
    microtasks: list[Microtask]

    @classmethod
    def of(cls, project: stored.Project) -> Self:
        settings = asdict(project.settings) | asdict(project.collection)
        return cls.model_validate(vars(project) | project.scheme.spec() | settings)


class Project(ProjectScheme):
    method: Method
    scope: Scope
    decision: DecisionRule
    mu_from: MuSource
    guard: bool
    min_responses: int
    max_responses: int
    target_confidence: float | None
    gold_share: float
    lease_seconds: int
    tasks: int
    responses: int
    created_at: datetime


@router.post("", status_code=201)
def create_project(
    key: AdminKey,
    body: Annotated[NewProject, Body(examples=[VELAR_STOPS])],
    service: Service,
    response: Response,
) -> Project:
    """Define a scheme. Without `microtasks`, the fewest that tell the classes apart are made."""
    require_untied(key)
    project = projects.create(service, body.id, body.given())
    response.headers["Location"] = f"/v1/projects/{project.id}"
    return Project.of(project)


@router.get("")
def list_projects(key: ViewerKey, paging: Paging, service: Service) -> Listing[Project]:
    """The projects that this key may see, in order of id."""
    return to_listing(projects.page(service, paging.after, paging.limit, key.project), Project.of)


@router.get("/{project}")
def read_project(project: VisibleProject, key: Caller) -> Project | ProjectScheme:
    """A `collect` key sees only the scheme."""
    return ProjectScheme.of(project) if key.role == "collect" else Project.of(project)


@router.patch("/{project}")
def change_project(
    project: ManagedProject,
    body: Annotated[ProjectChange, Body(examples=[{"method": "bayes"}])],
    service: Service,
) -> Project:
    """Change the fields that are sent. Once there is a response, the scheme's meaning is fixed."""
    return Project.of(projects.change(service, project, body.given()))


@router.delete("/{project}", status_code=204)
def delete_project(project: ManagedProject, service: Service) -> None:
    """Delete a project with its tasks, responses, runs and keys."""
    projects.delete(service, project)
