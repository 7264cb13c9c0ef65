"""Plans: how many responses to buy."""

from typing import Annotated, Any

from fastapi import Body
from pydantic import Field

from demur.api.access import ReaderKey, Service
from demur.api.fields import Id, RequestModel, Share
from demur.api.routing import make_router
from demur.core import limits
from demur.core.data.scheme import Scheme
from demur.core.data.scheme_spec import parse_scheme
from demur.core.errors import InvalidInput, TooLarge
from demur.core.fitting.registry import Method
from demur.core.planning import Plan, PlanRequest
from demur.core.planning.request import MOST_PRICE, MOST_TASKS
from demur.core.theory.accuracy import MOST_RESPONSES
from demur.service.auth.access import open_project
from demur.service.reports import plans

router = make_router("plans", "/plans")

_EXAMPLES = [
    {"microtasks": 3, "m": 0.5, "mu": 0.8, "target": 0.95, "price": 0.05, "tasks": 1000},
    {"project": "velar-stops", "responses": 7},
]


class PlanQuestion(RequestModel):
    """One of `microtasks`, `classes`, `scheme` and `project`, with `responses` or `target`."""

    microtasks: int | None = Field(
        None, ge=1, le=limits.MICROTASKS, description="N yes/no microtasks, for 2^N classes."
    )
    classes: int | None = Field(
        None, ge=2, le=limits.CLASSES, description="M classes, asked in the fewest microtasks."
    )
    scheme: dict[str, Any] | None = Field(
        None, description="`classes` and `microtasks`, as a project has them."
    )
    project: Id | None = Field(
        None, description="Plan from its own responses and audit, unless a rate is sent."
    )
    m: Share | None = Field(None, description="An honest worker's skip rate.")
    mu: Share | None = Field(None, description="Their accuracy when they do not skip.")
    alpha: Share | None = Field(None, description="The greedy share of responses.")
    method: Method | None = None
    responses: int | None = Field(
        None, ge=1, le=MOST_RESPONSES, description="Responses per task, to find the accuracy of."
    )
    target: float | None = Field(
        None, gt=0, lt=1, description="Find the fewest responses that reach this accuracy."
    )
    price: float | None = Field(None, ge=0, le=MOST_PRICE, description="Of one response.")
    tasks: int | None = Field(None, ge=1, le=MOST_TASKS, description="Tasks to price. Default: 1.")

    def request(self) -> PlanRequest:
        fields = {name: value for name, value in self.given().items() if name != "project"}
        if self.scheme is not None:
            fields["scheme"] = _parse_scheme(self.scheme)
        return PlanRequest(**fields)


def _parse_scheme(spec: dict[str, Any]) -> Scheme:
    try:
        return parse_scheme(spec)
    except InvalidInput as error:
        field = f"scheme.{error.field}" if error.field else "scheme"
        raise InvalidInput(f"scheme: {error}", field=field) from None


@router.post("")
def make_plan(
    key: ReaderKey, body: Annotated[PlanQuestion, Body(examples=_EXAMPLES)], service: Service
) -> Plan:
    """The accuracy of a number of responses to a task, or the fewest that reach a target.

    `responses` is null when the target is out of reach. `forced` is the same crowd made to guess
    in place of each skip, and `saving` the share of its responses that allowing skips saves.
    A plan from a project's own responses also has `present`, and the `ceiling` where it levels off.
    Nothing is stored. A plan that has to be simulated takes a few seconds.
    """
    try:
        if body.project is None:
            return plans.make(body.request())
        return plans.for_project(service, open_project(service, key, body.project), body.request())
    except TooLarge as error:
        # 413 would blame the size of the body.
        raise InvalidInput(str(error), field=error.field) from None
