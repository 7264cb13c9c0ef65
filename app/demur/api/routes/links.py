"""Labelling links, and the visitors who follow them."""

from datetime import datetime
from typing import Annotated

from fastapi import Body, Query, Request
from pydantic import BaseModel, Field

from demur.api.access import LinkKey, ManagedProject, Service
from demur.api.fields import Name, RequestModel, TextId
from demur.api.lists import Listing, Paging, to_listing
from demur.api.prefix import public_url
from demur.api.routes.keys import NewKey
from demur.api.routing import PROJECT, make_router
from demur.service import workers
from demur.service.auth import links

router = make_router("links", "")


class LinkRequest(RequestModel):
    name: Name | None = Field(None, description="A reminder of who was given it.")
    max_visitors: int = Field(
        links.USUAL_VISITORS,
        ge=1,
        le=links.MOST_VISITORS,
        description="How many people may join by it. Each becomes a new worker.",
    )


class Link(BaseModel):
    id: str
    name: str | None
    created_at: datetime
    visitors: int = Field(description="How many keys it has given out.")
    max_visitors: int
    revoked_at: datetime | None


class Discarded(BaseModel):
    workers: int = Field(description="The visitors who were erased.")
    responses: int
    tasks: int = Field(description="The tasks that lost a response.")


class NewLink(Link):
    url: str = Field(description="The labelling page, with the secret. It is shown this once.")
    secret: str = Field(description="For your own front-end to send to `POST /v1/visitors`.")


@router.post(f"{PROJECT}/links", status_code=201)
def create_link(
    project: ManagedProject,
    request: Request,
    service: Service,
    body: Annotated[LinkRequest | None, Body(examples=[{"name": "Phonetics class"}])] = None,
) -> NewLink:
    """Make a link that lets whoever has it label the project's tasks."""
    asked = body or LinkRequest.model_validate({})
    made = links.create(service, project, asked.name, asked.max_visitors)
    url = (public_url(request) or str(request.base_url).rstrip("/")) + made.path
    return NewLink(**made.link._asdict(), url=url, secret=made.secret)


@router.get(f"{PROJECT}/links")
def list_links(
    project: ManagedProject,
    paging: Paging,
    service: Service,
    revoked: Annotated[bool, Query(description="List the revoked ones instead.")] = False,
) -> Listing[Link]:
    """The links that are in force, without their secrets."""
    page = links.page(service, project, paging.after, paging.limit, revoked)
    return to_listing(page, lambda link: Link(**link._asdict()))


@router.delete(f"{PROJECT}/links/{{id}}", status_code=204)
def revoke_link(project: ManagedProject, id: TextId, service: Service) -> None:
    """End the link and every key that it gave out. The visitors' responses stay."""
    links.revoke(service, project, id)


@router.post(f"{PROJECT}/links/{{id}}/discard")
def discard_link(project: ManagedProject, id: TextId, service: Service) -> Discarded:
    """Revoke the link, and erase its visitors and their responses. Tasks that need more reopen."""
    return Discarded(**workers.discard_link(service, project, id)._asdict())


@router.post("/visitors", status_code=201)
def admit_visitor(link: LinkKey, service: Service) -> NewKey:
    """Trade a link's secret, sent as the Bearer, for a `collect` key tied to a new worker.

    A link that has had its `max_visitors` replies 403.
    """
    made = links.admit_visitor(service, link)
    return NewKey.of(made.key, key=made.secret)
