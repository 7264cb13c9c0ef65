"""API keys: making, listing and revoking them."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import Body
from pydantic import BaseModel, Field

from demur.api.access import AdminKey, Service
from demur.api.fields import Id, Name, RequestModel, TextId
from demur.api.lists import Listing, Paging, to_listing
from demur.api.routing import make_router
from demur.service.auth import keys
from demur.store.auth import keys as stored
from demur.store.auth.keys import Role

router = make_router("keys", "/keys")

_EXAMPLE = {"role": "collect", "project": "velar-stops", "worker": "w7"}


class KeyRequest(RequestModel):
    role: Role
    project: Id | None = Field(None, description="The only project that the key may reach.")
    worker: Id | None = Field(None, description="The only worker that a collect key may act as.")
    name: Name | None = Field(None, description="A reminder of what it is for.")


class Key(BaseModel):
    id: str
    role: Role
    project: str | None
    worker: str | None
    name: str | None
    created_at: datetime

    @classmethod
    def of(cls, key: stored.Key, /, **more: str) -> Self:
        return cls.model_validate(key._asdict() | more)


class NewKey(Key):
    key: str = Field(description="The secret. It is shown this once.")


@router.post("", status_code=201)
def create_key(
    caller: AdminKey, body: Annotated[KeyRequest, Body(examples=[_EXAMPLE])], service: Service
) -> NewKey:
    made = keys.create(service, caller, body.role, body.project, body.worker, body.name)
    return NewKey.of(made.key, key=made.secret)


@router.get("")
def list_keys(caller: AdminKey, paging: Paging, service: Service) -> Listing[Key]:
    """The keys that are in force, without their secrets."""
    return to_listing(keys.page(service, caller, paging.after, paging.limit), Key.of)


@router.delete("/{id}", status_code=204)
def revoke_key(caller: AdminKey, id: TextId, service: Service) -> None:
    """Revoke a key. It stops working at once, on every replica."""
    keys.revoke(service, caller, id)
